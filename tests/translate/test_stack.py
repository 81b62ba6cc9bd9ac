import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgram import Grammar, LanguageModel, NoParseError, Rule, Translator

pytestmark = pytest.mark.filterwarnings("ignore:too little text")
WEIGHTS = {"LanguageModel": 1.5, "Distortion": -0.3, "MonotoneBefore": -0.4, "SwapAfter": 0.9}


def phrases(letters, least, most):
    return st.lists(st.sampled_from(letters), min_size=least, max_size=most).map(tuple)


rules = st.builds(Rule, st.just("X"), phrases("ab", 1, 2), phrases("xyz", 0, 2), st.floats(0.1, 2))


def every_path(rules, source, limit, left=None, last=(-1, 0)):
    """(words, score without the language model), for every order that can be finished."""
    left = set(range(len(source))) if left is None else left
    if not left:
        yield (), 0
    for rule, start in ((rule, start) for rule in rules for start in left):
        span = range(start, stop := start + len(rule.source))
        can_return = start == min(left) or stop - min(left) <= limit
        if (
            source[start:stop] == rule.source
            and left >= set(span)
            and abs(start - last[1]) <= limit
            and can_return
        ):
            turn = -0.4 * (start == last[1]) + 0.9 * (stop == last[0])
            own = math.log(rule.weight) - 0.3 * abs(start - last[1]) + turn * math.log(1 / 3)
            for words, score in every_path(rules, source, limit, left - set(span), (start, stop)):
                yield rule.target + words, own + score


@given(st.lists(rules, max_size=3), phrases("ab", 1, 4), st.integers(0, 4), st.integers(1, 3))
@settings(max_examples=100)
def test_without_pruning_it_agrees_with_brute_force(rules, source, limit, order):
    rules += [Rule("X", ("a",), ("x",)), Rule("X", ("b",), ("y",))]
    model = LanguageModel.train(["x y z", "y y x", "z x"], order)
    paths = [
        (w, s + 1.5 * model.score(w).log10_probability) for w, s in every_path(rules, source, limit)
    ]
    best = dict(sorted(paths, key=lambda path: path[1]))
    translator = Translator(Grammar(rules), model, WEIGHTS, distortion_limit=limit, pop_limit=None)
    found = translator.nbest(source, 10_000)
    assert {t.words: t.score for t in found} == pytest.approx(best, abs=1e-4)
    assert translator.forest(source).count() == len(paths)
    last = found[-1]
    assert (last.tree.source, last.tree.target) == (source, last.words)
    assert last.tree.log_weight == pytest.approx(last.score, abs=1e-4)
    assert translator.force(source, last.words).score == pytest.approx(last.score, abs=1e-4)
    with pytest.raises(NoParseError):
        translator.force(source, "q")


def test_the_future_cost_keeps_a_narrow_beam_from_starting_with_the_easy_word():
    grammar = Grammar.from_text("X -> a/x @ 0.001 | b/y")
    translator = Translator(grammar, weights={"Distortion": -0.1}, distortion_limit=5, pop_limit=1)
    assert translator.translate("a b " * 40).text == " ".join(["x y"] * 40)
