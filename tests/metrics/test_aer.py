import pytest
from nltk.translate import Alignment, alignment_error_rate

from sgram import InputError
from sgram.formats.pharaoh import parse_links
from sgram.metrics.aer import score_alignments


def score(hypotheses, references):
    links = [parse_links(line).possible for line in hypotheses]
    return score_alignments(links, [parse_links(line) for line in references])


def test_one_pair_agrees_with_nltk():
    result = score(["0-0 1-2 2-2 3-3"], ["0-0 1-1 1?2 3?3"])
    sure, possible = Alignment.fromstring("0-0 1-1"), Alignment.fromstring("0-0 1-1 1-2 3-3")
    expected = alignment_error_rate(sure, Alignment.fromstring("0-0 1-2 2-2 3-3"), possible)
    assert result.aer == pytest.approx(100 * expected)
    assert (result.precision, result.recall, result.f1) == (75, 50, 60)


def test_counts_are_summed_over_the_corpus():
    assert score(["0-0 1-1 2-2", "0-1"], ["0-0 1-1 2-2", "0-0"]).aer == 25


@pytest.mark.parametrize(
    ("hypothesis", "reference", "aer"),
    [("", "", 0), ("", "0?0", 0), ("", "0-0", 100), ("0-0", "", 100), ("0-0", "1-1", 100)],
)
def test_empty_sets_have_a_defined_result(hypothesis, reference, aer):
    result = score([hypothesis], [reference])
    assert (result.aer, result.f1) == (aer, 100 - aer)


def test_blank_lines_at_the_end_are_ignored_with_a_warning(run, write):
    result = run("score", "aer", write("links", "0-0\n"), write("gold", "0-0\n\n \n"))
    assert result.out.startswith("AER 0.00")
    assert "the extra lines are blank" in result.err


def test_unequal_lengths_are_refused_with_both_counts():
    with pytest.raises(InputError, match="links for 2 pairs, but gold links for 1"):
        score(["0-0", "0-0"], ["0-0"])
