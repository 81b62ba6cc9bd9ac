"""Links fit a corpus with a header or last blank lines, with or without lines for those."""

import pytest

from sgram import Bitext, InputError, read_gold, read_links, write_links
from sgram.core.errors import SgramWarning
from sgram.corpus.link_files import link_table_for, read_first_gold

pytestmark = pytest.mark.filterwarnings("ignore:.*for a header", "ignore:.*extra lines")

HEADER, CORPUS, LINKS = "source\ttarget\n", "a b\tx y\nc d\tz w\n", "0-1 1-0\n0-0 1?1\n"


@pytest.mark.parametrize("header", ["", HEADER, "sep=\t\n" + HEADER])
@pytest.mark.parametrize("blanks", range(3))
@pytest.mark.parametrize("link_blanks", range(3))
@pytest.mark.parametrize("has_header_lines", [False, True])
def test_each_pair_gets_its_own_links(header, blanks, link_blanks, has_header_lines, write):
    bitext = Bitext.read(write("c", header + CORPUS + "\n" * blanks))
    rows = header.count("\n")
    path = write("l", "\n" * rows * has_header_lines + LINKS + "\n" * link_blanks)
    gold = read_gold(path, bitext=bitext)
    assert [sorted(each.sure) for each in gold] == [[]] * rows + [[(0, 1), (1, 0)], [(0, 0)]] + [
        []
    ] * blanks
    assert gold[rows + 1].possible == {(0, 0), (1, 1)}


def test_commands_give_the_clean_result(run, write):
    links, clean, untidy = (
        write("l", LINKS),
        write("clean", CORPUS),
        write("c", HEADER + CORPUS + "\n"),
    )
    assert run("extract", untidy, links).out == run("extract", clean, links).out != ""
    aligned = write("aligned", "\n" + LINKS + "\n")
    assert run("score", "aer", aligned, links, "--corpus", untidy).out.startswith("AER 0.00")
    assert "--corpus" in run("score", "aer", aligned, links).err


def test_lists_naacl_first_gold_and_a_header_of_the_links_own(write):
    bitext = Bitext.read(write("c", HEADER + CORPUS))
    assert link_table_for(bitext, read_links(write("l", LINKS))).links(1) == [(0, 1), (1, 0)]
    assert link_table_for(bitext, write("n", "1 1 2 S\n")).links(1) == [(0, 1)]
    first, gold = read_first_gold(write("g", "0-0\n"), bitext, 0)
    assert (first[1], len(first), gold[1].sure) == (bitext[1], 2, {(0, 0)})
    titled = write("t", "source\ttarget\tlinks\na b\tx y\t0-0\nc d\tz w\t1-1\n")
    assert list(link_table_for(Bitext.read(write("d", CORPUS + "\n")), titled).lists())[:2] == [
        [(0, 0)],
        [(1, 1)],
    ]


def test_a_doubtful_first_line_never_shifts_in_silence(write):
    with pytest.warns(SgramWarning, match="no line for the header"):
        table = link_table_for(Bitext.read(write("c", HEADER + CORPUS)), write("l", "\n0-0\n"))
    assert table.links(2) == [(0, 0)]
    with pytest.raises(InputError, match="may be for the header"):
        link_table_for(Bitext.read(write("c", HEADER + CORPUS + "\n")), write("l", "\n0-0\n\n"))


@pytest.mark.parametrize(
    ("links", "cause"),
    [
        ("0-0\n", "has 1 line, but"),
        (LINKS + "0-0\n", "has 3 lines, but"),
        ("0-0\n5-5\n", "l:2: the link 5-5"),
    ],
)
def test_links_that_do_not_fit_are_refused(links, cause, write):
    with pytest.raises(InputError, match=cause):
        link_table_for(Bitext.read(write("c", HEADER + CORPUS)), write("l", links))


@pytest.mark.parametrize(
    "call",
    [
        lambda path: read_links(None),
        lambda path: read_links(path, encoding=5),
        lambda path: read_gold(path, base="1"),
        lambda path: read_gold(path, bitext=[("a", "x")]),
        lambda path: write_links(path, "0-0"),
        lambda path: write_links(path, None),
        lambda path: write_links(5, ["0-0"]),
        lambda path: write_links(path, ["0-0"], "a3", Bitext.from_pairs([("a", "x")] * 2)),
    ],
)
def test_wrong_arguments(call, write):
    with pytest.raises(InputError):
        call(write("l", LINKS))
