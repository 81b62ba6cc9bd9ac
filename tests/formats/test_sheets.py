import pytest

from sgram import Bitext, InputError
from sgram.core.errors import SgramWarning
from sgram.corpus.link_files import read_links
from sgram.formats.dictionary import Entry, dictionary_entries

PAIRS = [(("yes", ",", "sir"), ("ja",)), (('"', "no", '"'), ("nein", ";"))]
BLANK = ((), ())

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("c.csv", '"yes , sir",ja\r\n""" no """,nein ;\r\n'),
        ("c.CSV", 'yes , sir;ja;\n""" no """;"nein ;";\n'),
        ("c.csv", 'yes , sir ||| ja\n" no " ||| nein ;\n'),
        ("c.csv", 'yes , sir\tja\n" no "\tnein ;\n'),
        ("c.tsv", 'yes , sir\tja\t\t\n" no "\tnein ;\t\t\n'),
    ],
)
def test_a_corpus_from_a_spreadsheet(name, content, write):
    assert list(Bitext.read(write(name, content))) == PAIRS


def test_quoted_cells_between_tabs_are_unquoted_with_one_warning(write):
    with pytest.warns(SgramWarning, match="quotes around whole cells") as caught:
        bitext = Bitext.read(write("c", '"yes , sir"\t"ja"\n""" no """\tnein ;\n""\t""\n""\tx\n'))
    assert list(bitext) == [*PAIRS, BLANK, (('""',), ("x",))]
    assert len(caught) == 1


@pytest.mark.parametrize(
    "header", ["source\ttarget", "English\tGerman\tlinks", "en-US\tde-DE", "src_text\ttgt_text"]
)
def test_a_header_keeps_its_line_but_is_no_pair(header, write):
    with pytest.warns(SgramWarning, match="c:1: took .* for a header"):
        assert list(Bitext.read(write("c", f"{header}\nyes , sir\tja\n"))) == [BLANK, PAIRS[0]]


@pytest.mark.parametrize("row", ["source\tQuelle", "it\tes", "text\ttext", "1\t2"])
def test_a_real_first_row_stays(row, write):
    source, target = row.split("\t")
    assert list(Bitext.read(write("c", row))) == [((source,), (target,))]
    assert list(dictionary_entries(write("d", row))) == [Entry((source,), (target,))]


def test_headers_of_parallel_files_links_and_dictionaries(write):
    with pytest.warns(SgramWarning, match="header") as caught:
        bitext = Bitext.read(write("s", "English\nyes , sir\n"), write("t", "German\nja\n"))
        links = read_links(write("l", "source\ttarget\tlinks\na\tx\t0-0\n"))
        entries = list(dictionary_entries(write("d.csv", "term,translation,weight\na b,x,2\n,,\n")))
    assert len(caught) == 3
    assert list(bitext) == [BLANK, PAIRS[0]]
    assert links == [[], [(0, 0)]]
    assert entries == [Entry(("a", "b"), ("x",), 2)]


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("c.txt", "a,x\n", "CSV in a file named .csv"),
        ("c.csv", "a,x\nyes, sir,ja\n", "(?s):2: 3 comma-separated columns.*Put quotes"),
        ("c.csv", 'a,x\n"b\nc,y\n', ":2: .*never closed"),
        ("c.xlsx", b"PK\x03\x04\x14\0", "workbook"),
    ],
)
def test_an_export_that_is_no_corpus_is_named(name, content, cause, write):
    with pytest.raises(InputError, match=cause):
        Bitext.read(write(name, content))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("\tHaus\t0.5", "expected a source word"),
        ("My glossary\t\t", "expected a source word"),
        ("house\tHaus\t0,5", "decimals with a point"),
    ],
)
def test_a_dictionarys_columns_never_shift(row, cause, write):
    with pytest.raises(InputError, match=cause):
        list(dictionary_entries(write("d", row)))
