"""The Python API, beyond the tables of test_arguments.py and test_pickling.py."""

import pickle
from pathlib import Path

import pytest

import sgram

pytestmark = pytest.mark.filterwarnings("ignore:too little text")
FIXTURES = Path(__file__).parents[1] / "fixtures"
SENTENCE = "I have read the book ."
GRAMMAR = sgram.Grammar.from_text("X -> a/x | b/y | <X X>")


@pytest.fixture(scope="module")
def translators():
    model = sgram.LanguageModel.train(["y x"])
    return [
        sgram.Translator(GRAMMAR, model),
        sgram.Translator(GRAMMAR, model, distortion_limit=2),
        *map(sgram.System.load, sorted(FIXTURES.glob("*.system"))),
    ]


def test_a_translation_is_pickled_without_its_model(translators):
    for translator in translators:
        for sentence in SENTENCE, "a b", "":
            assert len(pickle.dumps(translator.translate(sentence))) < 20_000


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


def test_the_tokens_of_raw_text_keep_their_spacing():
    system, text = sgram.System.load(FIXTURES / "raw.system"), "Zorro , Xena(7)"
    tokens, expected = sgram.tokenize(text), system.translate(text).text
    assert system.translate(tokens).text == expected
    corpus = sgram.Bitext.from_pairs([(text, text)], tokenize=True)
    assert [each.text for each in system.translate_all(corpus.source)] == [expected]
    assert system.force(["7", "8"], sgram.tokenize("7  8")).text == "7  8"


def test_sentences_may_be_a_dataset_that_is_only_indexed():
    class Dataset:
        def __len__(self):
            return 2

        def __getitem__(self, index):
            return "ab"[index]

    assert list(map(str, sgram.Translator(GRAMMAR).translate_all(Dataset()))) == ["x", "y"]
