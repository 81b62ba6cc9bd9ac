import pytest


def test_aer_as_text_and_json(run, write):
    gold = write("gold", "0-0 1-1 1?2 3?3\n")
    text = run("score", "aer", "-", gold, stdin="0-0 1-2 2-2 3-3\n")
    assert text.lines == ["AER 33.33  precision 75.00  recall 50.00  F1 60.00"]
    [record] = run("score", "aer", "-", gold, "--json", stdin="0-0 1-2 2-2 3-3\n").records
    assert (record["metric"], record["score"]) == ("aer", pytest.approx(100 / 3))


def test_gold_that_counts_from_one(run, write):
    arguments = "score", "aer", write("links", "0-0 1-1\n"), write("gold", "1-1 2-2\n")
    assert "--gold-base 1" in run(*arguments).err
    right = run(*arguments, "--gold-base", "1")
    assert (right.out[:8], right.err) == ("AER 0.00", "")
    refused = run(*arguments, "--corpus", write("corpus", "a b ||| x y\n"))
    assert refused.status == 1
    assert "gold:1: the link 2-2 is out of range" in refused.err


def test_files_of_unequal_length(run, write):
    result = run("score", "aer", write("links", "0-0\n0-0\n"), write("gold", "0-0\n"))
    assert (result.status, result.out) == (1, "")
    assert "links has 2 lines" in result.err
    assert "gold has 1 line" in result.err


@pytest.mark.parametrize("metric", ["bleu", "chrf", "ter", "wer", "meteor", "ribes", "nist"])
def test_each_translation_metric(run, write, metric):
    reference = write("reference", "a b c d e\nf g h i\n")
    [record] = run("score", metric, "-", reference, "--json", stdin="a b c d x\nf g\n").records
    assert record["metric"] == metric
    assert 0 < record["score"] < 100
    assert f"Example:\n    sgram score {metric} " in run("score", metric, "--help").out


def test_bleu_as_text(run, write):
    references = write("first", "a b c d e\n"), write("second", "x\n")
    assert run("score", "bleu", "-", *references, "--lowercase", stdin="A b c d\n").out.startswith(
        "BLEU 77.88  precisions 100.0/100.0/100.0/100.0  brevity penalty 0.779  "
        "hypothesis length 4  reference length 5  nrefs:2|case:lc|eff:no|tok:13a|smooth:exp|"
    )


def test_ter_ignores_case_unless_told(run, write):
    arguments = "score", "ter", write("output", "A b\n"), write("reference", "a b\n")
    assert run(*arguments).out.startswith("TER 0.00")
    assert run(*arguments, "--case-sensitive").out.startswith("TER 50.00")


def test_one_score_for_each_line(run, write):
    output = write("output", "\ufeffa\u2028b c\r\n\r\nd\x0ce x")
    arguments = "score", "wer", output, write("reference", "a\u2028b c\nz\nd\x0ce f\n")
    assert run(*arguments, "--sentences").lines == ["0.00", "100.00", "50.00"]
    assert [each["edits"] for each in run(*arguments, "--sentences", "--json").records] == [0, 1, 1]


def test_comparing_with_a_baseline(run, write):
    new, old = write("new", "a b\n" * 5), write("old", "a x\n" * 5)
    arguments = "score", "wer", new, "-", "--baseline", old, "--samples", 99
    text = run(*arguments, stdin="a b\n" * 5)
    assert text.lines[2] == "difference  -50.00  95% interval -50.00 to -50.00  p 0.02"
    [record] = run(*arguments, "--json", stdin="a b\n" * 5).records
    assert (record["score"], record["baseline"], record["p_value"]) == (0, 50, 0.02)
    assert run(*arguments, "--sentences").status == 2


def test_references_of_unequal_length(run, write):
    output = write("output", "a\nb\n")
    result = run("score", "bleu", output, output, write("second", "a\n"))
    assert (result.status, result.out) == (1, "")
    assert "output has 2 lines" in result.err
    assert "second has 1 line" in result.err


def test_a_tokenizer_that_downloads_is_not_offered(run, write):
    text = write("text", "a\n")
    result = run("score", "bleu", text, text, "--tokenize", "flores200")
    assert result.status == 1
    assert "no tokenizer 'flores200'" in result.err
