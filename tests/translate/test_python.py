"""What the Python API takes and refuses, and passing its objects between processes."""

import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import sgram

pytestmark = pytest.mark.filterwarnings("ignore:too little text", "ignore:.*fork")
FIXTURES = Path(__file__).parents[1] / "fixtures"
SENTENCE = "I have read the book ."
GRAMMAR = sgram.Grammar.from_text("X -> a/x | b/y | <X X>")
PAIRS = [("a b", "y x")]
BITEXT = sgram.Bitext.from_pairs(PAIRS)


@pytest.fixture(scope="module")
def translators():
    model = sgram.LanguageModel.train(["y x"])
    return [
        sgram.Translator(GRAMMAR, model),
        sgram.Translator(GRAMMAR, model, distortion_limit=2),
        *map(sgram.System.load, sorted(FIXTURES.glob("*.system"))),
    ]


def described(translation):
    return translation, str(translation.tree), translation.links


def test_translations_and_forests_pickle(translators):
    for translator in translators:
        for sentence in SENTENCE, "a b", "":
            found = translator.translate(sentence)
            assert described(pickle.loads(pickle.dumps(found))) == described(found)
            assert len(pickle.dumps(found)) < 20_000  # Without the model.
        forest = translator.forest(SENTENCE)
        assert str(pickle.loads(pickle.dumps(forest)).best()) == str(forest.best())


@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_translators_work_in_a_process_pool(method, translators):
    expected = [described(each.translate(SENTENCE)) for each in translators]
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        found = [pool.submit(each.translate, SENTENCE) for each in translators]
        assert [described(each.result()) for each in found] == expected


@pytest.mark.parametrize("kind", ["hiero", "itg", "phrase"])
def test_a_token_with_a_space_is_kept(kind, tmp_path):
    pairs = [(["in", "New York", "we", "live"], ["en", "Nueva York", "vivimos", "nosotros"])]
    bitext, links = sgram.Bitext.from_pairs(pairs), ["0-0 1-1 2-3 3-2"]
    sgram.train_system(bitext, tmp_path, kind, dev=bitext, links=links, rounds=1, jobs=1)
    system = sgram.System.load(tmp_path, dictionary=[(["Los Angeles"], ["Los Ángeles"])])
    found = system.translate(["in", "New York"])
    assert found.words == ("en", "Nueva York")
    assert "LanguageModel_OOV" not in found.features
    assert system.translate(["Los Angeles"]).words == ("Los Ángeles",)
    assert next(system.tune(bitext, rounds=0)).bleu == pytest.approx(100)


def test_rules_for_raw_sentences_are_found_in_a_raw_corpus():
    bitext = sgram.Bitext.from_pairs([("a.", "x!")], tokenize=True)
    rules = sgram.extract(bitext, ["0-0 1-1"], "phrase", only_for=["a."])
    assert {rule.target for rule in rules} == {("x",), ("!",), ("x", "!")}


NOT_ANYTHING = [object(), 1.5]
NOT_COUNTS = [*NOT_ANYTHING, "3", -1, [1]]
NOT_SENTENCES = [*NOT_ANYTHING, None, 3, b"a b", [1], [["a"]], [""]]
NOT_LISTS = [*NOT_ANYTHING, 3, "the house", [None], [3], {"a": "b"}]
NOT_NAMES = [*NOT_ANYTHING, None, "x", ["mira"]]
NOT_BITEXTS = [*NOT_ANYTHING, "corpus.txt", PAIRS]
NOT_DICTIONARIES = [*NOT_ANYTHING, ["ab"], {"ab": "cd"}, [("a",)], [("a", "b", "c")], [("a", 1)]]
NOT_WEIGHTS = [*NOT_ANYTHING, [1], {"Glue": "1"}, {"Glue": None}, {1: 1}, {"Glue": np.nan}]
NOT_LINKS = [*NOT_ANYTHING, [None], ["x"], [3], []]
TUNING = {"method": NOT_NAMES, "jobs": NOT_COUNTS, "report": NOT_COUNTS}
TUNING |= dict.fromkeys(["rounds", "seed"], (*NOT_COUNTS, None))


def assert_refuses(function, good, bad):
    def call(**changes):
        result = function(**good | changes)
        return list(result) if hasattr(result, "__next__") else result

    call()
    for name, values in bad.items():
        for value in values:
            with pytest.raises(sgram.InputError):
                print(function, name, repr(value), call(**{name: value}))


def test_methods_refuse_what_they_do_not_take(translators):
    one, n = {"sentence": "a"}, {"n": [*NOT_COUNTS, None]}
    not_one = {"sentence": NOT_SENTENCES}
    for each in translators:
        assert_refuses(each.translate, one, not_one)
        assert_refuses(each.forest, one, not_one)
        assert_refuses(each.nbest, one | {"n": np.int64(2)}, not_one | n)
        assert_refuses(each.least_risky, one, not_one | n | {"scale": [None, "1", np.nan]})
        pair = {"source": "q", "target": "q"}
        assert_refuses(each.force, pair, dict.fromkeys(pair, NOT_SENTENCES))
        bad = {"sentences": [*NOT_LISTS, None, BITEXT], "jobs": NOT_COUNTS}
        assert_refuses(each.translate_all, {"sentences": ["a"], "jobs": 1}, bad)
        bad = TUNING | {"pairs": [*NOT_LISTS, None, ["ab"], [("a", None)], []]}
        assert_refuses(each.tune, {"pairs": PAIRS, "rounds": 0, "jobs": 1}, bad)
        assert_refuses(each.with_weights, {"weights": {}}, {"weights": [*NOT_WEIGHTS, None, "x"]})


def test_functions_refuse_what_they_do_not_take(tmp_path):
    shared = {"pop_limit": NOT_COUNTS, "dictionary": NOT_DICTIONARIES}
    bad = {"grammar": NOT_NAMES, "language_models": NOT_LISTS, "weights": NOT_WEIGHTS}
    bad |= dict.fromkeys(["max_span", "distortion_limit"], NOT_COUNTS)
    assert_refuses(sgram.Translator, {"grammar": GRAMMAR}, bad | shared)
    good = {"path": FIXTURES / "hiero.system"}
    assert_refuses(sgram.System.load, good, {"path": NOT_NAMES} | shared)

    shared = {"bitext": [*NOT_BITEXTS, None], "links": NOT_LINKS, "kind": NOT_NAMES}
    shared |= {"max_phrase": NOT_COUNTS, "jobs": NOT_COUNTS}
    good = {"bitext": BITEXT, "links": ["0-1 1-0"], "jobs": 1}
    assert_refuses(sgram.extract, good, shared | {"only_for": NOT_LISTS})
    bad = {"folder": [None, 3], "dev": NOT_BITEXTS, "mono": NOT_LISTS, "aligner": NOT_NAMES}
    bad |= {"preorder": ["no"], "tokenize": ["en", ("en",), (1, 2), 3]}
    bad |= dict.fromkeys(["order", "distortion_limit"], NOT_COUNTS)
    assert_refuses(sgram.train_system, good | {"folder": tmp_path}, bad | shared | TUNING)
