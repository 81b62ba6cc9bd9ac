import gzip
import math

import pytest
from brute_force import grammars
from hypothesis import given
from hypothesis import strategies as st

from sgram import Bitext, Gap, Grammar, InputError, Rule, SgramWarning, convert_grammar
from sgram.grammar.dialects.weights import read_weights

TABLES = ["cdec", "joshua", "moses"]
ONE_RULE = {
    "cdec": "[X] ||| [X] de [X] ||| [2] of [1] ||| -0.6931471805599453 ||| 1-1",
    "joshua": "[X] ||| [X,1] de [X,2] ||| [X,2] of [X,1] ||| 0.6931471805599453 ||| 1-1",
    "moses": "[X][X] de [X][X] [X] ||| [X][X] of [X][X] [X] ||| 0.5 ||| 2-0 1-1 0-2",
}
FIRST, SECOND = Gap("X", 0), Gap("X", 1)


def written(grammar, dialect):
    return "\n".join(grammar._lines(dialect))


@pytest.mark.parametrize("dialect", TABLES)
@pytest.mark.parametrize("weight", ["PhraseModel_0", "tm_pt_0", "TranslationModel0_0"])
def test_each_dialect_has_its_own_signs_and_logs(dialect, weight):
    grammar = Grammar.from_text(ONE_RULE[dialect], dialect=dialect, weights={weight: 1})
    [rule] = grammar.rules
    assert (rule.source, rule.target) == ((FIRST, "de", SECOND), (SECOND, "of", FIRST))
    assert (rule.links, rule.log_weight(grammar.weights)) == (((1, 1),), math.log(0.5))
    assert [written(grammar, other) for other in TABLES[1:]] == [ONE_RULE[d] for d in TABLES[1:]]


def test_the_dialect_is_asked_for_only_where_it_matters():
    for text in ONE_RULE["cdec"], ONE_RULE["moses"], "[X] ||| a ||| x ||| f=1":
        assert Grammar.from_text(text, weights={})
    assert Grammar.from_text(ONE_RULE["joshua"])
    with pytest.raises(InputError, match=r"(?s):1: .*opposite signs.*--dialect"):
        Grammar.from_text(ONE_RULE["joshua"], weights={"tm_pt_0": 1})


@pytest.mark.parametrize(
    ("dialect", "line", "features"),
    [
        ("cdec", "[X] ||| a ||| x ||| A=1;0.5", {"A": 1, "PhraseModel_1": 0.5}),
        (
            "joshua",
            "[X] ||| a ||| x ||| A=1 0.5 tm_pt_1=2",
            {"A": 1, "tm_pt_0": -0.5, "tm_pt_1": 2},
        ),
        ("moses", "a ||| x ||| 0 ||| ||| ||| f 2", {"TranslationModel0_0": -100, "f": 2}),
        ("cdec", "[X]\t|||\ta |||", {}),
    ],
)
def test_features(dialect, line, features):
    assert Grammar.from_text(line, dialect=dialect).rules[0].features == features


def test_source_gaps_out_of_order_are_renumbered():
    [rule] = Grammar.from_text("[X] ||| [X,2] a [X,1] ||| [X,1] [X,2]").rules
    assert rule.permutation == (1, 0)


@pytest.mark.parametrize(
    ("dialect", "line", "cause"),
    [
        ("cdec", "X ||| a ||| x", r"expected \[LABEL\]"),
        ("cdec", "[X] ||| [X] a ||| x", "X:1 is not on the target side"),
        ("cdec", "[X] ||| a ||| x ||| f=nan", "finite number"),
        ("cdec", "[X] ||| a ||| x ||| f=1 ||| 0-1", "does not link"),
        ("joshua", "[X] ||| [X,1] a ||| [1] x", "--dialect cdec"),
        ("moses", "[X][X] a [X] ||| [X][X] [X] ||| 1", "no link ties"),
        ("moses", "[X] a [X] ||| x [X] ||| 1", "two labels"),
        ("moses", "a ||| x ||| -1", "probabilities"),
    ],
)
def test_faults_are_placed(dialect, line, cause):
    with pytest.raises(InputError, match=f"(?s)<text>:2: .*{cause}"):
        Grammar.from_text(f"\n{line}", dialect=dialect)


@pytest.mark.filterwarnings("ignore::sgram.SgramWarning")
@given(grammars(max_rank=5), st.sampled_from(TABLES))
def test_any_grammar_survives_any_table(grammar, dialect):
    weights = {"TranslationModel0_0": 1}
    copy = Grammar.from_text(written(grammar, dialect), dialect=dialect, weights=weights)
    for old, new in zip(grammar.rules, copy.rules, strict=True):
        assert (new.label, new.source, new.target) == (old.label, old.source, old.target)
        assert new.log_weight(copy.weights) == pytest.approx(math.log(old.weight))
        assert not old.word_links or new.word_links == old.word_links


@pytest.mark.parametrize("dialect", TABLES)
@pytest.mark.parametrize(
    "word", ["[REPORT]", "[1]", "[X,1]", "|||", "a|b", "&amp;", "-lsb-", "#", "a b"]
)
def test_a_word_stays_a_word_or_is_refused(dialect, word):
    for rule in Rule("X", (word,), ("x",)), Rule("X", ("a",), (word,)):
        try:
            text = written(Grammar([rule]), dialect)
        except InputError as error:
            assert f"the word {word!r}" in str(error)
        else:
            [copy] = Grammar.from_text(text, dialect=dialect).rules
            assert (copy.source, copy.target) == (rule.source, rule.target)


def test_unwritable_rules_stop_a_conversion_unless_skipped(write, tmp_path):
    path, output = write("g", 'X -> a/x\nX -> "[b]"/y\n'), tmp_path / "out"
    with pytest.raises(InputError, match=r"g:2: the word '\[b\]'"):
        convert_grammar(path, output, "cdec")
    assert not output.exists()
    with pytest.warns(SgramWarning, match="left out"):
        convert_grammar(path, output, "cdec", skip_unwritable=True)
    assert output.read_text() == "[X] ||| a ||| x\n"


def test_weights_files(write):
    twice = write("w", "// note\na 1\na 2\n")
    assert (read_weights(twice, "cdec"), read_weights(twice, "joshua")) == ({"a": 2}, {"a": 3})
    with pytest.raises(InputError, match="--dialect"):
        read_weights(twice)
    assert read_weights(write("config", "pop-limit = 10\nlm_0 2\n"), "joshua") == {"lm_0": 2}
    ini = write("ini", "[feature]\nKENLM name=LM0\n[weight]\nLM0= 0.5\nTranslationModel0= 1 2\n")
    assert read_weights(ini) == {"LM0": 0.5, "TranslationModel0_0": 1, "TranslationModel0_1": 2}


def test_weights_convert_with_their_scales(write, tmp_path):
    weights = write("ini", "[weight]\nTranslationModel0= 0.25\nLM0= 1\nUnknownWordPenalty0= 1\n")
    table = write("table", ONE_RULE["moses"])
    convert_grammar(table, tmp_path / "g", "cdec", weights=(weights, tmp_path / "w"))
    assert read_weights(tmp_path / "w") == pytest.approx(
        {"PhraseModel_0": 0.25, "LanguageModel": math.log(10), "PassThrough": -100}
    )


def test_small_cdec_grammar(shared_data):
    grammar = Grammar.load(shared_data / "biparse/small.cdec")
    pairs = list(Bitext.read(shared_data / "biparse/small.txt"))
    assert [grammar.parse(*pair).count() for pair in pairs] == [2, 1, 6]
    assert [grammar.parse(source).count() for source, _ in pairs] == [5, 5, 15]


def test_australia(shared_data):
    folder = shared_data / "biparse"
    grammar = Grammar.load(
        folder / "australia.cdec.gz",
        dialect="cdec",
        weights=folder / "australia.weights",
        glue=True,
    )
    [(source, target)] = Bitext.read(folder / "australia.txt")
    assert grammar.parse(source, target, max_span=10).count() == 9899
    forest = grammar.parse(source, max_span=10)
    assert forest.count() == 37955518959029436319473602445
    assert forest.best().log_weight == pytest.approx(-12.7893, abs=1e-4)


@pytest.mark.parametrize(("name", "dialect"), [("bn-en", "joshua"), ("es-en", "moses")])
def test_real_tables_survive_a_round_trip(name, dialect, shared_data, tmp_path):
    path = shared_data / f"biparse/{name}.{dialect}.gz"
    convert_grammar(path, tmp_path / "ours", "sgram", dialect=dialect)
    convert_grammar(tmp_path / "ours", tmp_path / "back", dialect)
    assert Grammar.load(tmp_path / "back", dialect=dialect).rules == (
        Grammar.load(path, dialect=dialect).rules
    )
    original = gzip.decompress(path.read_bytes()).decode().splitlines()
    copy = (tmp_path / "back").read_text("utf-8").splitlines()
    assert [line.split("|||")[:2] for line in copy] == [line.split("|||")[:2] for line in original]
