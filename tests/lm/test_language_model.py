import math
from collections import Counter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sgram import Bitext, InputError, LanguageModel, SgramWarning
from sgram.core.files import read_lines
from sgram.demo import CORPUS
from sgram.lm.automaton import append_fragment, append_word, sentence_start
from sgram.lm.ngrams import END

pytestmark = pytest.mark.filterwarnings(
    "ignore:too little text", "ignore:the language model has no"
)
texts = st.lists(st.lists(st.sampled_from("abc"), min_size=1, max_size=6), min_size=1, max_size=8)
sentences = st.lists(st.sampled_from("abcz"), max_size=7)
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


@given(texts, st.integers(1, 5), sentences)
def test_kneser_ney_sums_to_one_after_any_history(folder, text, order, history):
    table = table_of(LanguageModel.train(text, order), folder)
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
