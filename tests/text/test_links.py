import pytest

from sgram import Bitext, InputError, SgramWarning
from sgram.text.links import format_links, parse_links, read_gold, read_links


@pytest.mark.parametrize(
    "line",
    ["0-0 1?2 2p1", " 2p1\t0-0\t1?2 0-0 ", "a ||| x ||| 0-0 1?2 2p1", "a b\tx y\t0-0 1?2 2P1"],
)
def test_sure_and_possible_links(line):
    assert parse_links(line) == ({(0, 0)}, {(0, 0), (1, 2), (2, 1)})


def test_links_are_written_as_they_are_read():
    assert format_links(sorted(parse_links("10-2 0-1").sure)) == "0-1 10-2"


def test_a_blank_line_is_a_pair_with_no_links(write):
    assert read_links(write("links", "\ufeff0-0\r\n\r\n1-1")) == [{(0, 0)}, set(), {(1, 1)}]


@pytest.mark.parametrize("token", ["0:1", "-1-2", "1-", "a-b", "1-2-3", "٣-٣", "9" * 5000 + "-1"])
def test_a_bad_link_is_named_with_its_line(write, token):
    with pytest.raises(InputError, match=r"gold:2:5: .* is not a link"):
        read_gold(write("gold", f"0-0\n0-0 {token}\n"))


def test_a_file_that_counts_from_one(write):
    path = write("gold", "1-1 2p3\n")
    assert read_gold(path, base=1) == [({(0, 0)}, {(0, 0), (1, 2)})]
    with pytest.warns(SgramWarning, match="no link has the index 0.*--gold-base 1"):
        read_gold(path)
    with pytest.raises(InputError, match="gold:1: the link 0-1 is out of range"):
        read_gold(write("gold", "0-1\n"), base=1)


def test_links_must_fit_the_bitext(write):
    bitext = Bitext.from_pairs([("a", "x"), ("a b", "x \u3000 y")])
    assert len(read_gold(write("gold", "0-0\n1-2\n"), bitext=bitext)) == 2
    with pytest.raises(InputError, match=r"gold:2: the link 2-1 .* 2 source words"):
        read_gold(write("gold", "0-0\n2-1\n"), bitext=bitext)
    with pytest.raises(InputError, match=r"1 line, but .* 2 pairs"):
        read_gold(write("gold", "0-0\n"), bitext=bitext)
