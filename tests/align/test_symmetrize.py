import pytest

from sgram import InputError, symmetrize

HEURISTICS = ["intersect", "union", "grow-diag", "grow-diag-final", "grow-diag-final-and"]


def test_a_link_between_two_linked_words_is_dropped():
    assert symmetrize("0-0 1-1 2-2", "0-0 1-1 2-2 0-2") == [(0, 0), (1, 1), (2, 2)]


def test_each_heuristic_adds_its_own_kind_of_link():
    found = [symmetrize("0-0 1-1 4-4", "0-0 0-7 1-0", heuristic) for heuristic in HEURISTICS]
    assert [len(links) for links in found] == [1, 5, 3, 5, 4]
    assert symmetrize([], []) == []
    with pytest.raises(InputError, match="no heuristic"):
        symmetrize([], [], "grow")


@pytest.mark.parametrize("heuristic", HEURISTICS)
def test_equal_to_atools(heuristic, shared_data, run):
    folder = shared_data / "symmetrize"
    result = run("symmetrize", folder / "forward", folder / "reverse", "--heuristic", heuristic)
    assert result.out == (folder / heuristic).read_text()
