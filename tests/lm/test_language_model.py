import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgram import Bitext, Grammar, InputError, LanguageModel, SgramWarning, Translator
from sgram.core.files import read_lines
from sgram.demo import CORPUS
from sgram.lm.automaton import append_fragment, append_word, sentence_start
from sgram.lm.ngrams import END

pytestmark = pytest.mark.filterwarnings(
    "ignore:too little text", "ignore:the language model has no", "ignore:.* has no <s>"
)
texts = st.lists(st.lists(st.sampled_from("abc"), min_size=1, max_size=6), min_size=1, max_size=8)
sentences = st.lists(st.sampled_from("abcz"), max_size=7)
thresholds = st.lists(st.integers(0, 2), max_size=3).map(sorted)
ARPA = """\\data\\
ngram 1=4
ngram 2=1

\\1-grams:
-2\t<unk>
-99\t<s>\t-0.5
-1\t</s>
-0.25\t1.5\t-0.125

\\2-grams:
-0.75\t<s> 1.5

\\end\\
"""


def entries(lines):
    rows = (line.split("\t") for line in "\n".join(lines).split("\n") if "\t" in line)
    return {tuple(row[1].split(" ")): (float(row[0]), float((*row, 0)[2])) for row in rows}


def by_definition(table, order, sentence):
    def score(history, word):
        if (*history, word) in table:
            return table[(*history, word)][0]
        return table.get(history, (0, 0))[1] + score(history[1:], word)

    words = ("<s>", *(word if (word,) in table else "<unk>" for word in sentence), "</s>")
    return sum(score(words[max(0, k - order + 1) : k], words[k]) for k in range(1, len(words)))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("lm")


def table_of(model, folder):
    model.save(folder / "model.arpa")
    return entries(read_lines(folder / "model.arpa"))


@given(
    texts, st.integers(1, 5), sentences, thresholds, st.none() | st.sets(st.sampled_from("abcz"))
)
def test_kneser_ney_sums_to_one_after_any_history(folder, text, order, history, prune, words):
    words = None if words is None else {*words, text[0][0]}
    table = table_of(
        LanguageModel.train(text, order, prune=prune[:order], vocabulary=words), folder
    )
    history = ("<s>", *(word if (word,) in table else "<unk>" for word in history))

    def probability(history, word):
        if (*history, word) in table:
            return 10 ** table[(*history, word)][0]
        return 10 ** table.get(history, (0, 0))[1] * probability(history[1:], word)

    words = [ngram[0] for ngram in table if len(ngram) == 1]
    assert sum(probability(history, word) for word in words) == pytest.approx(1, abs=1e-5)


@given(texts, st.integers(1, 4), sentences)
def test_stupid_backoff_follows_its_definition(text, order, sentence):
    def ngrams(words):
        padded = ("<s>",) * (order - 1) + (*words, "</s>")
        return [padded[k : k + order] for k in range(len(words) + 1)]

    seen = Counter(ngram[k:] for words in text for ngram in ngrams(words) for k in range(order))

    def score(ngram):
        if len(ngram) > 1 and not seen[ngram]:
            return 0.4 * score(ngram[1:])
        return max(seen[ngram], 1) / sum(n for other, n in seen.items() if other[:-1] == ngram[:-1])

    found = LanguageModel.train(text, order, "stupid-backoff").score(sentence).log10_probability
    assert found == pytest.approx(
        sum(math.log10(score(ngram)) for ngram in ngrams(sentence)), abs=1e-4
    )


@given(texts, st.integers(1, 5), sentences, st.randoms(use_true_random=False))
@settings(max_examples=200)
def test_pruned_models_score_alike_whole_and_in_fragments(folder, text, order, sentence, random):
    full = table_of(LanguageModel.train(text, order), folder)
    table = {ngram: v for ngram, v in full.items() if len(ngram) == 1 or random.random() < 0.8}
    levels = {n: [g for g in table if len(g) == n] for n in range(1, order + 1)}
    lines = ["\\data\\", *(f"ngram {n}={len(level)}" for n, level in levels.items())]
    for n, level in levels.items():
        lines += [f"\\{n}-grams:", *(f"{table[g][0]} {' '.join(g)} {table[g][1]}" for g in level)]
    (folder / "pruned").write_text("\n".join([*lines, "\\end\\"]))
    model = LanguageModel.load(folder / "pruned")
    automaton = model._automaton

    def fragment(words):
        if len(words) < 2:
            return append_word(automaton, 0, 0, words[0]) if words else (0, 0, 0)
        split = random.randint(0, len(words) - 1)
        if split == 0:
            before, *state = fragment(words[:-1])
            change, *state = append_word(automaton, *state, words[-1])
            return before + change, *state
        (first, *left), (second, *right) = fragment(words[:split]), fragment(words[split:])
        change, *state = append_fragment(automaton, *left, *right)
        return first + second + change, *state

    inner, *state = fragment([*model._numbers(sentence).tolist(), END])
    total = inner + append_fragment(automaton, ~0, sentence_start(automaton, 0), *state)[0]
    expected = pytest.approx(by_definition(table, order, sentence), abs=1e-4)
    assert (model.score(sentence).log10_probability, total) == (expected, expected)


def test_four_sentences_get_fallback_discounts_and_a_warning():
    with pytest.warns(SgramWarning, match="too little text"):
        model = LanguageModel.train(["a b", "a c", "b c", "a"])
    assert model.score("a b").log10_probability > model.score("b a").log10_probability


def test_markers_in_a_text_do_not_end_sentences():
    plain = LanguageModel.train(["a <unk> b", "b"])
    with pytest.warns(SgramWarning, match="1 word <s> or </s> inside"):
        marked = LanguageModel.train(["<s> a </s> b </s>", "<s> b </s>"])
    assert marked.score("a <s> b") == plain.score("a z b")


@pytest.mark.parametrize(
    "text",
    [
        ARPA,
        ARPA.replace("\t", "  "),
        ARPA.replace("<unk>", "<UNK>"),
        "made by hand\n" + ARPA.replace("1=4", " 1=   4").replace("\n", " \r\n"),
        ARPA.replace("2=1", "2=1\nngram 3=0").replace("\\end", "\\3-grams:\n\n\\end"),
    ],
    ids=range(5),
)
def test_arpa_files_as_they_come(text, write):
    found = LanguageModel.load(write("lm", text)).score("1.5 z")
    assert (found.log10_probability, found.tokens, found.oov) == (-0.75 - 2.125 - 1, 3, 1)


def test_unigrams_only_and_no_unk(write):
    with pytest.warns(SgramWarning, match="no <unk>"):
        model = LanguageModel.load(
            write("lm", "\\data\\\nngram 1=2\n\\1-grams:\n-1 a\n-2 </s>\n\\end\\")
        )
    assert model.score("a z").log10_probability == -103


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (ARPA.replace("-1\t", "x\t"), "lm:8: expected a log10 probability"),
        (ARPA.replace("-1\t", "1\t"), "lm:8: expected a log10 probability"),
        (ARPA.replace("<s> 1.5", "<s>"), "lm:12: expected a log probability and a 2-gram"),
        (ARPA.replace("-0.125", "nan"), "lm:9: expected a back-off"),
        (ARPA.replace("</s>", "1.5"), "lm:9: this n-gram is also on line 8"),
        (ARPA[: ARPA.index("\\2")], "(?s)promises 1 2-grams.*cut short"),
        ("a b c\n", "not an ARPA file"),
        ("mmap lm http://kheafield.com/code\0", "KenLM binary"),
    ],
    ids=range(8),
)
def test_bad_files_are_named(text, cause, write):
    with pytest.raises(InputError, match=cause):
        LanguageModel.load(write("lm", text))


def test_the_binary_form_and_kenlm_give_the_same_scores(tmp_path):
    corpus = Bitext.read(CORPUS)
    model = LanguageModel.train(corpus.target, 4)
    model.save(tmp_path / "lm.arpa")
    model.save(tmp_path / "lm.bin")
    text = [" ".join(side) for pair in list(corpus)[:50] for side in pair]
    assert LanguageModel.load(tmp_path / "lm.bin").score_each(text) == model.score_each(text)
    theirs = pytest.importorskip("kenlm").Model(str(tmp_path / "lm.arpa"))
    ours = [score.log10_probability for score in model.score_each(text)]
    assert ours == pytest.approx(list(map(theirs.score, text)), abs=1e-4)


def test_the_commands(run, tmp_path):
    assert (
        run("lm", "train", "-", "--order", 2, "-o", tmp_path / "lm.bin", stdin="a b\na\n").status
        == 0
    )
    assert "ngram 2=4" in run("lm", "convert", tmp_path / "lm.bin").out
    [record] = run("lm", "score", tmp_path / "lm.bin", "-", "--json", stdin="a z\n\n").records
    assert (record["tokens"], record["oov"]) == (4, 1)
    assert record["perplexity"] == pytest.approx(10 ** (-record["log10_probability"] / 4))


def test_equal_to_lmplz(shared_data, folder):
    train, test = (
        Bitext.read(shared_data / "tanaka" / n).target for n in ("train.txt.gz", "test.txt")
    )
    ours = table_of(LanguageModel.train(train, 3), folder)
    theirs = entries(read_lines(shared_data / "decode" / "lm.arpa.gz"))
    ours["<s>",] = 0, ours["<s>",][1]
    assert ours.keys() == theirs.keys()
    assert max(abs(a - b) for g in ours for a, b in zip(ours[g], theirs[g], strict=True)) < 1e-4
    assert LanguageModel.train(train, 4).perplexity(test) == pytest.approx(21.90, abs=0.005)


LETTERS = "a b c\na b c\na b d\nb c\nc a b\n"
# From `lmplz -o 3 --discount_fallback --prune 0 1`, but for the probability of <s>.
PRUNED_LETTERS = {
    "<unk>": (-0.8379195, 0),
    "<s>": (-99, 0),
    "</s>": (-0.8379195, 0),
    "a": (-0.7971745, -0.28172487),
    "b": (-0.7971745, -0.11840788),
    "c": (-0.7971745, -0.08715018),
    "d": (-0.63647753, 0),
    "c </s>": (-0.52193975, 0),
    "<s> a": (-0.7971745, -0.30103),
    "a b": (-0.25130028, -0.12493875),
    "b c": (-0.44358653, -0.30103),
    "b c </s>": (-0.18686976, 0),
    "<s> a b": (-0.107721664, 0),
    "a b c": (-0.28393903, 0),
}


@pytest.mark.parametrize(
    "arguments",
    ["- --prune 0 1", "--prune 0 1 1 -", "--prune=0 1 --order 3 -", "--prune 0,1 -"],
)
def test_pruning_is_that_of_lmplz(run, arguments):
    found = entries(run("lm", "train", *arguments.split(), stdin=LETTERS).lines)
    assert found == {
        tuple(ngram.split()): pytest.approx(row, abs=1e-6) for ngram, row in PRUNED_LETTERS.items()
    }


def test_pruning_real_text_keeps_as_many_ngrams_as_lmplz(shared_data):
    text = Bitext.read(shared_data / "tanaka" / "train.txt.gz").target
    assert "51,883 n-grams" in repr(LanguageModel.train(text, 4, prune=[1, 2, 3]))


def test_pruned_stupid_backoff_keeps_the_other_scores(folder):
    full, pruned = (
        table_of(
            LanguageModel.train(LETTERS.splitlines(), 3, "stupid-backoff", prune=prune), folder
        )
        for prune in ([], [0, 1])
    )
    assert pruned == {g: row for g, row in full.items() if " ".join(g) in PRUNED_LETTERS}


def test_a_vocabulary_gives_the_model_exactly_its_words(run, write):
    words = write("words", "a b\n<s>\n\nc\tz a\n")
    found = entries(run("lm", "train", "-", "--vocabulary", words, stdin=LETTERS).lines)
    assert {word for ngram in found for word in ngram} == {"<unk>", "<s>", "</s>", *"abcz"}
    assert found["z",] == found["<unk>",]
    for vocabulary in words, set("abcz"):
        model = LanguageModel.train(LETTERS.splitlines(), vocabulary=vocabulary)
        assert [each.oov for each in model.score_words("d z")] == [True, False, False]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"prune": [1, 0]}, "must not decrease"),
        ({"prune": [0, 0, 0, 1]}, "4 pruning thresholds, but the order is 3"),
        ({"prune": [-1]}, "at least 0"),
        ({"vocabulary": ["z"]}, "no word of the text"),
        ({"vocabulary": ["a b"]}, "one word"),
    ],
)
def test_bad_limits_are_refused(options, cause):
    with pytest.raises(InputError, match=cause):
        LanguageModel.train(["a b"], **options)


def test_scores_of_words_with_and_without_markers(write):
    model = LanguageModel.load(write("lm", ARPA))
    first, unknown, end = ("1.5", -0.75, 2, False), ("z", -2.125, 1, True), ("</s>", -1, 1, False)
    assert model.score_words("1.5 z") == [first, unknown, end]
    assert model.score_words("1.5 z", eos=False) == [first, unknown]
    assert model.score_words("1.5 z", bos=False) == [("1.5", -0.25, 1, False), unknown, end]
    marked = model.score_words("<s> 1.5 z </s>", bos=False, eos=False)
    assert marked == [("<s>", 0, 1, False), first, unknown, end]
    assert model.score_words("", eos=False) == []
    assert model.perplexity(["", "1.5"], bos=False, eos=False) == 10**0.25


def test_the_command_scores_words(run, write):
    command = "lm", "score", write("lm", ARPA), "--words"
    lines = run(*command, "--no-markers", stdin="1.5 z\n\n").lines
    assert lines == ["1.5\t-0.2500\t1", "z\t-2.1250\t1\toov", "", ""]
    [record] = run(*command, "--json", stdin="z\n").records
    assert (record["log10_probability"], record["tokens"], record["oov"]) == (-3.5, 2, 1)
    assert record["words"][0] == {
        "word": "z",
        "log10_probability": -2.5,
        "ngram_length": 1,
        "oov": True,
    }


@pytest.mark.parametrize("name", ["lm", "copy.arpa", "copy.bin"])
def test_a_missing_end_marker_is_named_wherever_it_is_needed(run, write, name):
    original = write("lm", ARPA.replace("1=4", "1=3").replace("-1\t</s>\n", ""))
    path = original.with_name(name)
    if path != original:
        LanguageModel.load(original).save(path)
    refused = run("lm", "score", path, stdin="1.5\n")
    assert (refused.status, refused.out) == (1, "")
    assert f"{name}: the language model has no </s>" in refused.err
    with pytest.warns(SgramWarning, match="has no </s>"):
        translator = Translator(Grammar.from_text("X -> a/x"), LanguageModel.load(path))
    assert -10 < translator.translate("a").features["LanguageModel"] < 0
    [record] = run("lm", "score", path, "--no-markers", "--json", stdin="1.5 </s>\n").records
    assert (record["log10_probability"], record["oov"]) == (-0.25 - 2.125, 1)


def test_a_missing_start_marker_is_named(run, write):
    path = write("lm", ARPA.replace("<s>", "a"))
    scored = run("lm", "score", path, stdin="1.5\n")
    assert "lm has no <s>" in scored.err
    assert "probability -1.3750" in scored.out
    assert "<s>" not in run("lm", "score", path, "--no-markers", stdin="1.5\n").err
