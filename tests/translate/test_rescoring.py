import numpy as np
import pytest

import sgram
from sgram.translate import reranking
from sgram.translate.pieces import MAX_WORDS


class Capitals:
    """How many of a candidate's words are source words in capitals."""

    name = "Capitals"
    calls = 0

    def values(self, source, candidates, count):
        self.calls += 1
        wanted = {word.upper() for word in source}
        return np.array([sum(word in wanted for word in words) for words in candidates], float)


def translator_with(feature, weight):
    """Only the feature can tell A from y, which are both worse than x."""
    grammar = sgram.Grammar.from_text("X -> a/x @ 0.5 | a/y @ 0.49 | a/A @ 0.48 | b/z")
    translator = sgram.Translator(grammar, weights={})
    translator._decoder = reranking.RescoredDecoder.of(translator._decoder, feature)
    return translator.with_weights({**translator.weights, "Capitals": weight})


def test_a_feature_reranks_the_list_and_shows_in_it():
    translator = translator_with(Capitals(), 2.0)
    found = translator.nbest("a b", 2)
    assert [t.text for t in found] == ["A z", "x z"]
    assert (found[0].features["Capitals"], translator.weights["Capitals"]) == (1, 2)
    assert found[0].score == pytest.approx(np.log(0.48) + 2)
    assert found[0].tree.target == ("A", "z")
    assert translator.translate("a b") == translator.force("a b", "A z") == found[0]
    assert translator.translate("").text == ""
    long = translator.translate("a" + " b" * MAX_WORDS)
    assert (long.words[0], long.features["Capitals"]) == ("A", 1)
    assert long.score == pytest.approx(np.log(0.48) + 2)


@pytest.mark.parametrize("method", ["risk", "mira", "mert"])
def test_each_method_tunes_a_feature_from_one_search(method):
    translator = translator_with(feature := Capitals(), 0)
    dev = [("a b a b a", "A z A z A"), ("b b a a", "z z A A")]
    first, *_, last = translator.tune(dev, method, rounds=2, jobs=1)
    assert first.bleu < last.bleu == 100
    assert feature.calls == len(dev)
    assert translator.with_weights(last.weights).translate("a b").text == "A z"


def test_the_first_pass_keeps_its_own_weights(monkeypatch):
    monkeypatch.setattr(reranking, "LIST_SIZE", 2)
    upside_down = translator_with(Capitals(), 0).with_weights({"LogWeight": -1})
    assert upside_down.translate("a b").text == "y z"  # A is not among the search's best two.
