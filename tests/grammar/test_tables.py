"""Tables in arrays: read in bulk as they are line by line, and used as a list of rules is."""

import gzip
import pickle
import random
import subprocess
import sys
import warnings

import numpy as np
import pytest
from random_tables import mutated, number, random_table

from sgram import Grammar, InputError, SgramWarning, Translator
from sgram.core import files
from sgram.grammar.dialects.reading import RuleStream
from sgram.grammar.table import loading
from sgram.grammar.table.columns import Columns
from sgram.grammar.table.sequence import TableRules
from sgram.translate.rules import GrammarRules, table_rules

DIALECTS = ["cdec", "joshua", "moses", None]
pytestmark = pytest.mark.filterwarnings("ignore::sgram.SgramWarning")


@pytest.fixture
def in_bulk(monkeypatch):
    monkeypatch.setattr(loading, "WORTH_COMPILING", 0)


def outcome(read):
    """All that a reader says, with values to the last bit and features in their order."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            rules = [(rule, repr(rule.features), rule.line) for rule in read()]
        except InputError as error:
            return str(error)
    return rules, [str(warning.message) for warning in caught]


def assert_read_alike(text, dialect, signs_matter=True):
    def stream():
        return RuleStream(files.split_lines(text), "t", dialect, signs_matter)

    expected = outcome(lambda: stream().rules())
    if stream().is_table:
        assert outcome(lambda: TableRules(loading.read_table(stream()))) == expected, text
    return expected


@pytest.mark.parametrize("dialect", DIALECTS)
def test_usual_lines_are_read_in_bulk_and_alike(dialect, in_bulk, monkeypatch):
    text = random_table(random.Random(1), dialect, 600)
    rules, _ = assert_read_alike(text, dialect)
    assert len(rules) == 600
    left_to_python, of = [], Columns.of
    monkeypatch.setattr(
        Columns, "of", lambda rules, n: left_to_python.extend(rules) or of(rules, n)
    )
    Grammar.from_text(text, dialect=dialect)
    assert len(left_to_python) < 60


@pytest.mark.parametrize("dialect", DIALECTS)
def test_mutated_tables_give_the_same_rules_or_the_same_error(dialect, in_bulk):
    rng = random.Random(2)
    found = [
        assert_read_alike(mutated(rng, random_table(rng, dialect, 4)), dialect, rng.random() < 0.5)
        for _ in range(150)
    ]
    assert 20 < sum(isinstance(each, str) for each in found) < 130


def test_values_are_pythons_floats(in_bulk):
    rng = random.Random(3)
    texts = [number(rng) for _ in range(3000)]
    texts += ["9007199254740993", "9007199254740991e22", "1e23", "1e-22", "4.9e-324", "-0.0"]
    texts += ["0e999", "1.7976931348623157e308", "0." + "0" * 30 + "1", "1" * 40]
    grammar = Grammar.from_text("".join(f"[X] ||| a ||| b ||| F={text}\n" for text in texts))
    assert [rule.features["F"].hex() for rule in grammar.rules] == [float(t).hex() for t in texts]


def test_a_large_vocabulary_and_many_blocks(tmp_path, in_bulk, monkeypatch):
    text = "".join(f"[X] ||| s{k} ||| t{k % 7} ||| F{k % 5}={k}\n" for k in range(9000))
    assert_read_alike(text, "cdec")
    monkeypatch.setattr(loading, "BLOCK_SIZE", 50_000)
    monkeypatch.setattr(files, "_CHUNK_SIZE", 10_000)
    (tmp_path / "t").write_text(text + "[X] ||| a ||| [X,1]\n")
    with pytest.raises(InputError, match=r"t:9001: X:1 is not on the source side"):
        Grammar.load(tmp_path / "t")


def test_blocks_of_a_file_are_its_lines(tmp_path, monkeypatch):
    monkeypatch.setattr(files, "_CHUNK_SIZE", 16)
    rng, path = random.Random(4), tmp_path / "t"
    usual, odd = (
        [b"ab", "語".encode(), b"\n"],
        [b"\r", b"\xef\xbb\xbf", b"\xff\xfe", b"\0", b"\xe8"],
    )

    def lines(read):
        try:
            return "".join(line + "\n" for group in read() for line in group)
        except InputError as error:
            return str(error)

    for _ in range(400):
        path.write_bytes(b"".join(rng.choices(usual * 30 + odd, k=rng.randrange(40))))
        assert lines(lambda: map(files.lines_of_block, files.InputFile(path).line_blocks())) == (
            lines(files.InputFile(path).line_groups)
        )


@pytest.mark.parametrize("dialect", ["cdec", "moses"])
def test_a_table_that_was_cut_short_is_never_read_in_silence(tmp_path, dialect):
    line = {"cdec": "[X] ||| a ||| b ||| F=0.25 G=0.75\n", "moses": "a ||| b ||| 0.25 ||| 0-0\n"}
    text, path = line[dialect] * 200, tmp_path / "t"
    for cut in range(2, len(line[dialect])):
        path.write_text(text[:-cut])
        with warnings.catch_warnings():
            warnings.simplefilter("error")
            with pytest.raises((InputError, SgramWarning), match=r"t:200: |cut short"):
                Grammar.load(path)
    path.write_text(text[: -len(" G=0.75\n")])
    with pytest.raises(InputError, match="seems to be cut short"):
        Grammar.load(path)
    packed = gzip.compress(text.encode())
    for cut in range(1, len(packed) - 2, 5):
        path.write_bytes(packed[:-cut])
        with pytest.raises(InputError, match="its compression is damaged"):
            Grammar.load(path)


def test_rules_behave_as_a_tuple():
    text = random_table(random.Random(5), "joshua", 300)
    rules = Grammar.from_text(text, dialect="joshua", glue=True).rules
    listed = tuple(rules)
    assert listed[:300] == tuple(RuleStream(text.splitlines(), "t", "joshua", True).rules())
    assert rules == listed
    assert listed == rules
    assert rules != listed[1:]
    assert hash(rules) == hash(listed)
    assert rules[-1] is listed[-1]
    assert rules[np.int32(7)] is listed[7]
    assert rules[290:3:-7] == listed[290:3:-7]
    assert tuple(reversed(rules)) == listed[::-1]
    assert rules + listed[:1] == listed + listed[:1]
    assert listed[:1] + rules == listed[:1] + listed
    assert rules.index(listed[9]) == listed.index(listed[9])
    assert pickle.loads(pickle.dumps(rules)) == listed
    with pytest.raises(IndexError):
        rules[len(listed)]


def twins(seed, dialect, **options):
    """A small table, the same rules in a list, and some sources."""
    rng, words = random.Random(seed), ["a", "b", "c", "d", "A", "e", "f"]
    text = random_table(rng, dialect, 50, words)
    text += text.replace(" a ", " A ")[: text.index("\n", 500) + 1]
    weights = {"F": 0.3, "G": -0.2, "PhraseModel_0": 0.1, "PhraseModel_1": -0.4}
    table = Grammar.from_text(text, dialect=dialect, weights=weights, **options)
    rules = Grammar.from_text(text, dialect=dialect, weights=weights, **options).rules
    listed = Grammar(
        rules, table.start, weights=table.weights, lowercase=table.lowercase, name=table.name
    )
    return table, listed, [rng.choices([*words, "'"], k=rng.randint(1, 4)) for _ in range(6)]


@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("lowercase", [False, True])
@pytest.mark.parametrize("dialect", ["cdec", "moses"])
def test_a_table_translates_and_parses_as_its_rules_do(dialect, lowercase, seed):
    table, listed, sources = twins(seed, dialect, lowercase=lowercase, glue=dialect == "cdec")

    def answers(grammar):
        translator = Translator(grammar, max_span=3)
        yield list(translator.weights.items())
        for source in sources:
            found = translator.nbest(source, 5)
            yield [(each.text, each.score, each.features, str(each.tree)) for each in found]
            for target in None, found[0].words, ["b"]:
                forest = grammar.parse(source, target, max_span=3)
                yield forest.count()
                if forest:
                    yield str(forest.best()), forest.best().log_weight, forest.best().links

    assert list(answers(table)) == list(answers(listed))


def test_failures_are_explained_as_for_a_list_and_few_rules_are_made():
    text = "".join(f"[X] ||| a w{k} v{k} ||| b ||| F=1\n" for k in range(50))
    text += "[X] ||| a c ||| d ||| F=1\n[X] ||| e ||| f\n[Y] ||| e ||| f\n[X] ||| [Z,1] e ||| [1]\n"
    with pytest.warns(SgramWarning, match="<text>:54: there is no rule for Z"):
        table = Grammar.from_text(text)
    listed = Grammar(Grammar.from_text(text).rules, name=table.name)
    for pair in ("a", None), ("a c", "b"), ("e", "d"), ("z", None), ("e e", None):
        assert table.parse(*pair).reason == listed.parse(*pair).reason is not None
    assert str(table.parse("e", "f").best()) == str(listed.parse("e", "f").best())
    assert Translator(table).translate("a c e").text == "d f"
    assert len(table.rules._made) < 6


def test_only_for_keeps_what_one_sentence_can_use(tmp_path):
    (tmp_path / "t").write_text(
        "a ||| 1 ||| 1\na b ||| 2 ||| 1\nb &apos; ||| 3 ||| 1\n&apos; ||| 4 ||| 1\n"
        "z [X] ||| 5 [NP] ||| 1 ||| ||| 7\nC ||| 6 ||| 1\n"
    )

    def kept(sentences, **options):
        grammar = Grammar.load(tmp_path / "t", only_for=sentences, **options)
        assert grammar.labels == ("X", "X~NP")
        assert "MosesCount_0" in Translator(grammar).weights
        return "".join(rule.target[0] for rule in grammar.rules)

    assert kept(["b a", "' c"]) == "124"
    assert kept(["B ' c"], lowercase=True) == "346"
    assert kept(["x"] * 2000 + ["a"]) == "1"
    assert kept([]) == ""


def test_a_table_as_written(tmp_path):
    (tmp_path / "t").write_text("&apos; ||| 0.5 1\n' ||| 1 1\n&apos; ||| 0.25 1\nb ||| 1 1\n")
    provider = table_rules(tmp_path / "t", "moses", only_for=[("&apos;",)])
    found = provider.rules_for(np.array([provider.source_words["&apos;"], 99], np.int32))
    assert np.exp(found.values).tolist() == [0.5, 1, 0.25, 1]
    assert (found.origin(1).source, found.origin(1).target) == (("&apos;",), ())
    grammar = Grammar.from_text("&apos; ||| &lt; ||| 1\n' ||| < ||| 1\n")
    assert list(GrammarRules(grammar, None).source_words) == ["'"]
    assert list(GrammarRules(grammar, None, as_written=True).target_words) == ["&lt;", "<"]


def test_a_table_without_targets_is_read_in_bulk(tmp_path, in_bulk):
    (tmp_path / "t").write_text("a ||| 0.5 1\nb ||| 1 0.25\n")
    found = table_rules(tmp_path / "t", "moses").rules_for(np.arange(2))
    assert np.exp(found.values).tolist() == [0.5, 1, 1, 0.25]
    (tmp_path / "t").write_text("a ||| 0.5 1\nb ||| c ||| 1 0.25\n")
    with pytest.raises(InputError, match=r"t:2: expected source \|\|\| scores"):
        table_rules(tmp_path / "t", "moses")


def test_a_small_table_loads_neither_the_scanner_nor_the_notations_parser():
    program = (
        "import sys, sgram; sgram.Translator(sgram.Grammar.from_text('[X] ||| a ||| b'));"
        "print({'lark', 'networkx', 'sgram.grammar.table.scanning'} & {*sys.modules})"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
