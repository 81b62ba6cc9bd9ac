import math
from itertools import product

import pytest
from brute_force import BruteForce, derived_pairs, grammars
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import sgram
from sgram import Gap, Grammar, InputError, LanguageModel, NoParseError, Translator
from sgram.core.files import read_lines
from sgram.translate.pieces import MAX_WORDS
from sgram.translate.search import cube_pruning, phrase_search
from sgram.translate.search.mbr import minimum_bayes_risk, pairwise_bleu

pytestmark = pytest.mark.filterwarnings("ignore:too little text")
texts = st.lists(st.lists(st.sampled_from("xyz"), min_size=1, max_size=5), min_size=1, max_size=6)
models = st.lists(st.builds(LanguageModel.train, texts, st.integers(1, 4)), min_size=1, max_size=2)
WEIGHTS = {
    "LanguageModel": 2.0,
    "LanguageModel2": 0.7,
    "LanguageModel_OOV": -1.0,
    "WordPenalty": -1.5,
}


def every_translation(search):
    """(words, log weight) for each derivation."""

    def below(item):
        for rule, children, _ in search.steps[item]:
            for parts in product(*map(below, children)):
                sides = (parts[s.number][0] if isinstance(s, Gap) else (s,) for s in rule.target)
                yield sum(sides, ()), math.log(rule.weight) + sum(weight for _, weight in parts)

    return list(below(search.root))


def text_score(words, models):
    scores = [model.score(words) for model in models]
    own = sum(w * s.log10_probability for w, s in zip([2.0, 0.7], scores, strict=False))
    return own - scores[0].oov + 1.5 * len(words) / math.log(10)


@given(st.data(), models)
@settings(max_examples=150)
def test_cube_pruning_exact_intersection_and_brute_force_agree(data, models):
    grammar = data.draw(grammars(max_rank=4))
    source, _ = data.draw(derived_pairs(grammar, most_words=5))
    search = BruteForce(grammar, source)
    assume(source and 0 < search.count() < 400)
    scores = [
        (words, weight + text_score(words, models)) for words, weight in every_translation(search)
    ]
    best = dict(sorted(scores, key=lambda item: item[1]))
    for pop_limit in None, 400:
        translator = Translator(grammar, models, WEIGHTS, pop_limit=pop_limit)
        found = translator.nbest(source, 500)
        assert len(found) == len(best)
        assert {t.words: t.score for t in found} == pytest.approx(best, abs=1e-4)
        assert all(t.tree.target == t.words for t in found[:3])
        forest = translator.forest(source)
        assert forest.count() == len(scores)
        assert math.exp(forest.log_inside()) == pytest.approx(
            sum(math.exp(s) for _, s in scores), rel=1e-4
        )
    words, score = scores[-1][0], best[scores[-1][0]]
    assert translator.force(source, words).score == pytest.approx(score, abs=1e-4)
    assert (
        Translator(grammar, models, WEIGHTS, pop_limit=1).translate(source).score
        < found[0].score + 1e-4
    )


@pytest.mark.parametrize(("search", "distortion_limit"), [(cube_pruning, None), (phrase_search, 3)])
def test_a_search_that_runs_out_of_room_starts_again(search, distortion_limit, monkeypatch):
    grammar = Grammar.from_text("X -> [X X] | <X X> @ 0.5 | a/x @ 0.3 | a/y | b/z")
    model = LanguageModel.train(["x y z", "z x"])
    translator = Translator(grammar, model, distortion_limit=distortion_limit)
    expected = translator.nbest("a b a a", 20)
    monkeypatch.setattr(search, "_FIRST_ROOM", 8)
    assert translator.nbest("a b a a", 20) == expected


def test_the_noisy_channel_lets_the_language_model_reorder_and_insert():
    grammar = Grammar.from_text("A -> [A A] | <A A> | maison/house | bleue/blue | ε/the @ 0.5")
    best = Translator(grammar, LanguageModel.train(["the blue house"] * 3)).translate(
        "maison bleue"
    )
    assert (best.text, best.links) == ("the blue house", [(0, 2), (1, 1)])
    assert best.features["LogWeight"] == math.log(0.5)


def test_unknown_words_are_copied_and_what_does_not_parse_is_glued():
    translator = Translator(Grammar.load("negation"))
    assert translator.translate("je ne [REPORT] pas").text == "ik [REPORT] niet"
    glued = translator.translate("chat <s> pas je")
    assert (glued.text, glued.tree.label) == ("kat <s> pas ik", "GOAL")
    assert translator.translate("").text == ""
    with pytest.raises(NoParseError):
        translator.force("je dors", "ik zie")


@given(grammars(), st.booleans(), st.lists(st.sampled_from("abq"), max_size=4), st.booleans())
@settings(max_examples=60)
def test_every_sentence_has_a_translation(grammar, starts_from_x, source, as_phrases):
    if starts_from_x:
        grammar = Grammar.from_text(str(grammar).replace("S", "X"))
    best = Translator(grammar, distortion_limit=2 if as_phrases else None).translate(source)
    assert (best.tree.source, best.tree.target) == (tuple(source), best.words)


def test_other_labels_are_glued_when_x_alone_cannot_cover_the_sentence():
    translator = Translator(Grammar.from_text("X -> <A B> @ 0.1\nA -> a/x\nB -> b/y"))
    assert [translator.translate(text).text for text in ("a b", "b q a")] == ["y x", "y q x"]


def test_a_translator_is_the_same_with_its_own_weights():
    translator = Translator(Grammar.from_text("X -> a/x @ 0.5"))
    assert translator.with_weights(translator.weights).translate("a").text == "x"
    assert translator.with_weights({"PassThrough": -0.1}).translate("a").text == "a"


@pytest.mark.parametrize("options", [{"max_span": 0}, {"weights": {"Glue": math.nan}}])
def test_impossible_settings_are_refused(options):
    with pytest.raises(InputError):
        Translator(Grammar.from_text("X -> a/x"), **options)


def test_dictionary_terms_are_always_used():
    grammar = Grammar.from_text('X -> "a b c"/x @ 99 | a/y | c/z')
    translator = Translator(grammar, dictionary=[("b c", "term"), ("b", "other")])
    assert [t.text for t in translator.nbest("a b c", 9)] == ["y term"]
    across_the_cut = "a " * (MAX_WORDS // 2 - 1) + "b c " + "a " * MAX_WORDS
    assert "term" in translator.translate(across_the_cut).words


def test_a_long_sentence_is_translated_in_pieces_and_scored_whole():
    model = LanguageModel.train(["x y x", "y ,"])
    translator = Translator(Grammar.from_text("X -> a/x @ 0.5 | b/y"), model)
    best = translator.translate("a b , " * MAX_WORDS)
    assert best.text.split() == ["x", "y", ","] * MAX_WORDS
    assert best.links == [(k, k) for k in range(3 * MAX_WORDS)]
    assert best.features["LanguageModel"] == pytest.approx(
        model.score(best.words).log10_probability
    )
    assert best.score == pytest.approx(
        sum(translator.weights[k] * v for k, v in best.features.items())
    )


def test_minimum_risk_prefers_the_consensus():
    sentences = [tuple(text.split()) for text in ("p q r s", "a b c d", "a b c e", "a b a b")]
    assert minimum_bayes_risk(sentences, [0, -0.1, -0.2, -0.3], 1) == 1
    assert minimum_bayes_risk(sentences, [0, -0.1, -0.2, -0.3], 100) == 0
    assert pairwise_bleu(sentences)[3, 1] == pytest.approx((2 / 4 * 2 / 4 * 1 / 3 * 1 / 2) ** 0.25)


def test_the_command_keeps_every_line(run, write):
    text = b"je ne vois pas le chat\n\n" + b"je \xff\n" + b"chat " * 300 + b"\nje dors"
    result = run("translate", "--grammar", "negation", "-i", write("in", text), "--jobs", 3)
    assert (result.status, len(result.lines)) == (0, 5)
    assert [result.lines[k] for k in (0, 1, 4)] == ["ik zie de kat niet", "", "ik slaap"]
    assert "in:3: some bytes" in result.err
    assert "in:4: over 100 words" in result.err


def test_bars_are_a_word_unless_a_target_is_forced(run):
    result = run("translate", "--grammar", "negation", stdin="je ||| " + "chat " * MAX_WORDS)
    assert result.out.startswith("ik ||| kat")
    assert "translated in pieces" in result.err


def test_the_commands_lists_and_forced_scores(run):
    command = "translate", "--grammar", "negation"
    lines = run(*command, "--nbest", 5, stdin="je dors\nje ne vois pas le chat\n").lines
    assert (
        lines[0]
        == "0 ||| ik slaap ||| LogWeight=-1.38629436 WordPenalty=-0.868588964 ||| -1.38629436"
    )
    assert [line[:1] for line in lines] == ["0", "1", "1"]
    forced = run(
        *command,
        "--forced",
        stdin="je dors ||| ik zie\nje ne vois pas le chat ||| ik zie niet de kat\n",
    )
    assert forced.lines == ["", lines[2]]
    [record] = run(*command, "--format", "json", "--mbr", stdin="je dors\n").records
    assert (record["tree"], record["links"]) == ("[je/ik [dors/slaap]VP]S", "0-0 1-1")
    assert run("translate").status == 2


def test_against_cdec(shared_data):
    folder = shared_data / "decode"
    grammar = Grammar.load(folder / "grammar.gz", dialect="cdec", weights=folder / "weights.txt")
    sentences = list(read_lines(folder / "src.txt"))
    plain = Translator(grammar, (), folder / "weights.nolm.txt", max_span=15)
    theirs = [float(line.split("|||")[3]) for line in read_lines(folder / "cdec.nolm.txt")]
    assert [t.score for t in plain.translate_all(sentences)] == pytest.approx(theirs, abs=1e-3)

    model = sgram.LanguageModel.load(folder / "lm.arpa.gz")
    found = list(Translator(grammar, model, max_span=15).translate_all(sentences))
    assert sum(t.score for t in found) > -1865.26
    for t in found:
        assert t.score == pytest.approx(t.tree.log_weight, abs=1e-3)
        assert t.score == pytest.approx(sum(grammar.weights[k] * v for k, v in t.features.items()))
        assert t.features["LanguageModel"] == pytest.approx(model.score(t.text).log10_probability)
    _, text, features, _ = list(read_lines(folder / "cdec.pop200.txt"))[1].split(" ||| ")
    expected = {name: float(value) for name, value in (f.split("=") for f in features.split())}
    assert (found[1].text, found[1].features) == (text, pytest.approx(expected, abs=1e-3))
