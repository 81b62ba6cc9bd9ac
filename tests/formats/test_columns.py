"""Choosing the source and target among columns, in files and in Python."""

from collections import namedtuple
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest

from sgram import Bitext, InputError

FIXTURES = Path(__file__).parents[1] / "fixtures"
PAIRS = [(("the", "house"), ("das", "Haus")), (("a", "dog"), ("ein", "Hund"))]
ROWS = [{"en": " ".join(source), "de": " ".join(target)} for source, target in PAIRS]
BLANK = ((), ())


def lines(layout):
    return "".join(layout.format(n=n, **row) + "\n" for n, row in enumerate(ROWS))


@pytest.mark.parametrize(
    ("layout", "columns"),
    [
        ("{n}\t{en}\t7{n}\t{de}", "2,4"),
        ("1.2{n}\t{en}\t{de}", "2,3"),
        ("{n}\teng\t{en}\tdeu\t{de}", "3,5"),
        ("{en}\t{de}\tCC-BY 2.0 (France) Attribution: tatoeba.org", "1,2"),
    ],
)
def test_without_a_header_the_error_says_what_to_type(layout, columns, write):
    path = write("c", lines(layout))
    with pytest.raises(InputError, match=f"(?s):1: .*'the house'.*--columns {columns}"):
        Bitext.read(path)
    assert list(Bitext.read(path, columns=columns)) == PAIRS


@pytest.mark.filterwarnings("ignore:.*for a header")
@pytest.mark.parametrize(
    ("name", "header", "layout", "columns"),
    [
        ("c.csv", ",en,de\n", "{n},{en},{de}", None),
        ("c.csv", ",fr,de\n", "{n},{en},{de}", "2,3"),
        ("c.csv", ",0,1\n", "{n},{en},{de}", None),
        ("c.csv", "id,source,target,score\n", "{n},{en},{de},0.5", None),
        ("c.csv", "target,source\n", "{de},{en}", None),
        ("c.csv", "target,source\n", "{en},{de}", "1,2"),
        ("c.csv", "sep=,\nsource,target\n", "{en},{de}", None),
        ("c.tsv", "source\ttarget\tChecked by\n", "{en}\t{de}\tme", None),
        ("c.csv", "Report,,\n\nid,en,de\n", "{n},{en},{de}", "en,de"),
        ("c.txt", "sep=;\n", "{en};{de}", None),
        ("c.tsv", "mine\tyours\ttheirs\n", "{de}\tx\t{en}", "theirs, mine"),
        ("c.txt", "", "{en} ||| {de} ||| 0-0 1-1", None),
        ("c.txt", "", "{en}|||{de}|||", None),
        ("c.txt", "", "{n} ||| {de} ||| {en}", (3, 2)),
    ],
)
def test_layouts(name, header, layout, columns, write):
    bitext = Bitext.read(write(name, header + lines(layout)), columns=columns)
    assert list(bitext) == [BLANK] * header.count("\n") + PAIRS


@pytest.mark.filterwarnings("ignore:.*for a header")
def test_a_header_below_a_title_is_obeyed(write):
    bitext = Bitext.read(write("c", "Report\t\n\ntarget\tsource\n" + lines("{de}\t{en}")))
    assert list(bitext) == [(("Report",), ()), BLANK, BLANK, *PAIRS]


def test_a_line_break_in_a_cell_stays_in_its_pair(write):
    path = write("c.csv", '"the\r\n\r\nhouse","das\nHaus"\r\na dog,ein Hund\r\n')
    assert list(Bitext.read(path)) == PAIRS


@pytest.mark.parametrize(
    ("columns", "cause"),
    [
        ("en,fr", "(?s)no column 'fr'.*1 en, 2 de"),
        ("en,1", "same column"),
        ("en,3", "no column 3"),
        *((columns, "does not name two") for columns in ["0,1", "en", "a,b,c", 5, (1.5, 2)]),
    ],
)
def test_wrong_columns(columns, cause, write):
    with pytest.raises(InputError, match=cause):
        Bitext.read(write("c", "en\tde\n" + lines("{en}\t{de}")), columns=columns)


def test_a_row_may_not_shift_or_lack_a_chosen_column(write):
    with pytest.raises(InputError, match=":2: 4 comma-separated columns, where 3"):
        Bitext.read(write("c.csv", "1,a,x\n2,yes, sir,ja\n"), columns="2,3")
    with pytest.raises(InputError, match=":2: 2 tab-separated columns, where 3"):
        Bitext.read(write("c", "1\ta\tx\n2\ta\n"), columns="2,3")


Row = namedtuple("Row", ["id", "de", "en"])


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (ROWS, None),
        ([ROWS[0], dict(reversed(ROWS[1].items()))], None),
        ([{"id": 1, "translation": row} for row in ROWS], None),
        ([Row(1, **row) for row in ROWS], "en,de"),
        ([(1, row["de"], row["en"]) for row in ROWS], (3, 2)),
        (pd.DataFrame(ROWS), None),
        (pd.DataFrame(ROWS).reset_index(), None),
        (pd.DataFrame(ROWS)[["de", "en"]], ("en", "de")),
        (pd.DataFrame(PAIRS), None),
        (pd.DataFrame(ROWS).to_numpy(), None),
        (pd.DataFrame(ROWS).to_dict("list"), None),
        (pa.Table.from_pylist(ROWS), None),
    ],
    ids=range(12),
)
def test_rows_in_python(rows, columns):
    assert list(Bitext.from_pairs(rows, columns=columns)) == PAIRS


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([("a", "x"), ("a b", float("nan"))], "row 2: the target is missing"),
        (pd.DataFrame([ROWS[0], {"de": "x"}]), "row 2: the source is missing"),
        (pd.DataFrame([ROWS[0], {"de": "x"}], dtype="string"), "row 2: the source is missing"),
        ([{"en": None, "de": "x"}], "row 1: the source is missing"),
        ([("a", 5)], "row 1: the target must be"),
        ([{"en": "a", "de": "x", "fr": "y"}], 'columns="en,de"'),
        ([5], "row 1: expected a"),
        (["ab"], "row 1: expected a"),
        ("corpus.txt", "Bitext.read"),
        (None, "list of pairs"),
    ],
    ids=range(10),
)
def test_bad_rows_in_python(rows, cause):
    with pytest.raises(InputError, match=cause):
        Bitext.from_pairs(rows)


@pytest.mark.parametrize(
    "row",
    [
        {"target": "b", "text": "a"},
        {"mt": "b", "src": "a"},
        {"translation": {"en": "a", "id": "b"}, "source": "wiki"},
    ],
)
def test_one_telling_name_is_enough(row):
    assert list(Bitext.from_pairs([row])) == [(("a",), ("b",))]


@pytest.mark.parametrize(
    "row",
    [
        {"en": "a", "id": "b c", "source": "wiki"},
        {"translation": {"en": "a", "id": "b", "ms": "c"}},
    ],
)
def test_indonesian_is_not_passed_over_as_an_identifier(row):
    with pytest.raises(InputError, match="not clear which"):
        Bitext.from_pairs([row])


@pytest.mark.parametrize("text", ["[\n[ music ]\n", "<html> is a tag\n<b> too\n", '["Yes"]\nno\n'])
def test_sentences_that_only_look_like_markup_are_read(text, write):
    path = write("side", text)
    assert [" ".join(source) for source, _ in Bitext.read(path, path)] == text.splitlines()


@pytest.mark.parametrize("orient", ["columns", "index", "split", "table"])
def test_a_whole_table_in_one_object_is_named(orient, write):
    with pytest.raises(InputError, match='orient="records"'):
        Bitext.read(write("c.json", pd.DataFrame(ROWS).to_json(orient=orient)))


@pytest.mark.parametrize("command", [["lm", "train"], ["translate", FIXTURES / "raw.system", "-i"]])
def test_records_are_not_taken_for_sentences(command, run, write, tmp_path):
    result = run(*command, write("c", '{"en": "a", "de": "b"}\n'), "-o", tmp_path / "out")
    assert (result.status, "this is JSON Lines" in result.err) == (1, True)
