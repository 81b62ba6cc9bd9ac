from collections import Counter

import pytest

import sgram
from sgram.align.lengths import MAX_WORDS
from sgram.align.sample import sample_of

PAIRS = [(f"a{k % 7} b{k}", f"y{k} x{k % 7}") for k in range(60)]
TEXT = "".join(f"{source} ||| {target}\n" for source, target in PAIRS)
BITEXT = sgram.Bitext.from_pairs(PAIRS)


def test_a_sample_depends_on_its_seed_and_not_on_where_parts_end():
    parts = [sgram.Bitext.from_pairs(PAIRS[k : k + 7]) for k in range(0, 60, 7)]
    sample = list(sample_of([BITEXT], 10, seed=1))
    assert len(sample) == 10
    assert sample == [pair for pair in BITEXT if pair in sample]
    assert sample == list(sample_of(parts, 10, seed=1))
    assert sample != list(sample_of(parts, 10, seed=2))


def test_every_pair_is_as_likely():
    parts = [sgram.Bitext.from_pairs(PAIRS[:10]), sgram.Bitext.from_pairs(PAIRS[10:])]
    drawn = Counter(pair for seed in range(400) for pair in sample_of(parts, 15, seed))
    assert all(65 < drawn[pair] < 135 for pair in BITEXT)


def test_only_pairs_fit_to_train_on_are_drawn():
    text = sgram.Bitext.from_pairs([("", "x"), ("a " * (MAX_WORDS + 1), "x"), *PAIRS])
    assert list(sample_of([text], 100, 0)) == list(BITEXT)
    with pytest.raises(sgram.InputError, match="at least 1 pair"):
        sgram.train_aligner(BITEXT, sample=0)


def test_files_pipes_and_python_train_on_the_same_sample(run, write, monkeypatch):
    monkeypatch.setattr("sgram.core.files._CHUNK_SIZE", 200)
    aligner = sgram.train_aligner(BITEXT, sample=20, seed=3)
    assert len({entry.source for entry in aligner.lexicon(0) if entry.source[0] == "b"}) == 20
    expected = [round(alignment.score, 4) for alignment in aligner.align_all(BITEXT)]
    sides = [
        write(name, "\n".join(pair[k] for pair in PAIRS) + "\n\n") for k, name in enumerate("st")
    ]
    for corpus in [write("corpus", TEXT + "\n")], sides, ["-"]:
        flags = "--sample", 20, "--seed", 3, "--format", "json"
        result = run("align", *corpus, *flags, stdin=TEXT + "\n")
        assert [record["score"] for record in result.records] == [*expected, None]
        assert "1 pair with an empty side" in result.err
        assert "(line 61)" in result.err


@pytest.mark.parametrize("flag", ["--load", "--dev-gold"])
def test_what_a_sample_cannot_go_with(run, flag):
    assert run("align", "corpus", "--sample", 5, flag, "file").status == 2


def test_a_token_with_a_space_in_it_is_kept():
    text = sgram.Bitext.from_pairs([(["New York", "sleeps"], ["Nueva York", "duerme"])] * 5)
    aligner = sgram.train_aligner(text, "ibm1", sample=3)
    assert {entry.source for entry in aligner.lexicon()} == {"new york", "sleeps"}
