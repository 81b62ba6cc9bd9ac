import pytest

from sgram import Bitext, InputError, SgramWarning
from sgram.corpus.link_files import read_gold, read_links, write_links
from sgram.formats.pharaoh import format_links, parse_links


@pytest.mark.parametrize(
    "line",
    ["0-0 1?2 2p1", " 2p1\t0-0\t1?2 0-0 ", "a ||| x ||| 0-0 1?2 2p1", "a b\tx y\t0-0 1?2 2P1"],
)
def test_sure_and_possible_links(line):
    assert parse_links(line) == ({(0, 0)}, {(0, 0), (1, 2), (2, 1)})


def test_links_are_written_as_they_are_read():
    assert format_links(sorted(parse_links("10-2 0-1").sure)) == "0-1 10-2"


def test_a_blank_line_is_a_pair_with_no_links(write):
    assert read_links(write("links", "\ufeff0-0\r\n\r\n1-1")) == [[(0, 0)], [], [(1, 1)]]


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
    with pytest.raises(InputError, match=r"1 line, but .* 2 lines"):
        read_gold(write("gold", "0-0\n"), bitext=bitext)


A3 = """\
# Sentence pair (2) source length 1 target length 1 alignment score : 0.5
x
NULL ({ }) NULL ({ 1 })
# Sentence pair (1) source length 2 target length 3 alignment score : 0.0012
la maison bleue
NULL ({ 1 }) blue ({ 3 }) house ({ 2 })
""".replace("\n", " \n")


def test_a3_parts_are_ordered_and_null_is_known_by_its_place(write):
    assert read_links(write("a3", A3)) == [[(0, 2), (1, 1)], [(0, 0)]]


def test_naacl_counts_from_one_and_skips_pairs_without_links(write):
    path = write("naacl", "0001 1 1 S\n1 2 3 P 0.5\n1 0 2\n3 2 2 0.9\n")
    assert read_gold(path) == [({(0, 0)}, {(0, 0), (1, 2)}), (set(), set()), ({(1, 1)}, {(1, 1)})]
    assert len(read_gold(path, bitext=Bitext.from_pairs([("a b", "x y z")] * 5))) == 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (A3.replace("(1)", "(3)"), "pair 1 is missing"),
        (A3.replace("({ 3 })", "({ 4 })"), ":6:.*no target word 4"),
        (A3[:-10], ":6:.*expected a word and its links"),
        ("1 1 1 S\n1 1 x\n", ":2: expected a sentence's number"),
    ],
)
def test_faults_in_the_other_formats(text, cause, write):
    with pytest.raises(InputError, match=cause):
        read_links(write("links", text))


@pytest.mark.parametrize("format", ["pharaoh", "naacl", "a3"])
def test_every_format_reads_back(format, tmp_path):
    bitext = Bitext.from_pairs([("NULL ({", "}) y z"), ("", ""), ("a", "x"), ("a", "x")])
    links = [[(0, 0), (0, 2), (1, 1)], [], [(0, 0)], []]
    write_links(tmp_path / "links", links, format, bitext)
    assert read_links(tmp_path / "links") == links


def test_a3_refuses_a_target_word_with_two_links(tmp_path):
    with pytest.raises(InputError, match="cannot hold pair 1"):
        write_links(tmp_path / "a3", [[(0, 0), (1, 0)]], "a3", Bitext.from_pairs([("a b", "x")]))


def test_the_two_forms_of_the_hansards_gold_agree(shared_data):
    folder = shared_data / "align" / "hansards"
    assert read_gold(folder / "test.naacl") == read_gold(folder / "test.gold")
