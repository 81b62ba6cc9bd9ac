"""TMX, JSON, Parquet and xlsx give the pairs that plain text gives."""

import bz2
import datetime
import gzip
import io
import json
import lzma
import re
import sys
import tarfile
import tracemalloc
import zipfile

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from sgram import Bitext, InputError
from sgram.core import files
from sgram.core.compression import zstd
from sgram.core.errors import SgramWarning
from sgram.core.files import read_lines, write_lines
from sgram.formats.pairs import read_pair_groups

pytestmark = pytest.mark.filterwarnings("error")

PAIRS = [("the house", "das Haus"), ("sweet, too", "auch süß")]
NESTED = [{"id": str(n), "translation": {"en": s, "de": t}} for n, (s, t) in enumerate(PAIRS)]
LANGUAGES = pa.struct({"en": pa.string(), "de": pa.string()})  # Old pyarrow would sort them.
BLANK = ("", "")


def read(path, **options):
    return [pair for group in read_pair_groups(path, **options) for pair in group]


def tmx(*units, source="en", prolog='<?xml version="1.0"?>\n', attribute="xml:lang"):
    body = "".join(
        "<tu><note>n</note>"
        + "".join(f'<tuv {attribute}="{k}">\n<seg>{text}</seg></tuv>' for k, text in unit.items())
        + "</tu>\n"
        for unit in units or [row["translation"] for row in NESTED]
    )
    return f'{prolog}<tmx version="1.4">\n<header srclang="{source}"/><body>\n{body}</body></tmx>\n'


def json_lines(records):
    return "".join(json.dumps(record) + "\n" for record in records)


def parquet(records, schema=None):
    pq.write_table(pa.Table.from_pylist(records, schema), file := io.BytesIO(), row_group_size=1)
    return file.getvalue()


def xlsx(**sheets):
    workbook = openpyxl.Workbook()  # Its first sheet stays empty.
    for title, rows in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in rows:
            sheet.append(row)
    workbook.save(file := io.BytesIO())
    return file.getvalue()


def zipped(members):
    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def tar():
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        archive.addfile(tarfile.TarInfo("corpus.txt"))
    return file.getvalue()


CORPORA = {
    "text": "".join(f"{s} ||| {t}\n" for s, t in PAIRS).encode(),
    "tmx": tmx().encode(),
    "json lines": json_lines(NESTED).encode(),
    "json array": json.dumps(NESTED, indent=1).encode(),
    "parquet": parquet(NESTED, pa.schema({"id": pa.string(), "translation": LANGUAGES})),
    "xlsx": xlsx(a=PAIRS),
}


@pytest.mark.parametrize("format", CORPORA)
@pytest.mark.parametrize("compression", [None, gzip, lzma, bz2, zstd])
def test_a_format_is_told_by_content_in_a_file_or_a_pipe(format, compression, write, monkeypatch):
    content = compression.compress(CORPORA[format]) if compression else CORPORA[format]
    assert read(write("corpus", content)) == PAIRS
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    assert read("-") == PAIRS


@pytest.mark.parametrize("format", ["tmx", "json lines", "json array", "parquet"])
@pytest.mark.parametrize("size", [90, 97, 101])
def test_records_may_straddle_chunks_and_columns_are_named(format, size, write, monkeypatch):
    monkeypatch.setattr(files, "_CHUNK_SIZE", size)
    assert read(write("c", CORPORA[format]), columns="DE,en") == [pair[::-1] for pair in PAIRS]


@pytest.mark.parametrize("format", ["tmx", "json array", "parquet", "xlsx"])
def test_a_file_that_is_cut_short_is_refused(format, write):
    with pytest.raises(InputError, match=r"cut short|damaged|broken JSON"):
        read(write("c", CORPORA[format][:-30]))


def test_zstd_is_written_and_its_damage_is_noticed(tmp_path, write):
    write_lines(path := tmp_path / "out.zst", ["süß"])
    assert zstd.decompress(path.read_bytes()) == "süß\n".encode()
    assert list(read_lines(write("two", path.read_bytes() * 2))) == ["süß", "süß"]
    with pytest.raises(InputError, match="damaged"):
        list(read_lines(write("cut", path.read_bytes()[:-5])))


@pytest.mark.parametrize(
    "source",
    [
        '{"a": "b"}',
        "{0} files",
        "[1]",
        '["a", "b"]',
        "<b>bold</b>",
        "<tmx>",
        '<?xml version="1.0"?>',
        "PAR1 gene",
    ],
)
@pytest.mark.parametrize("separator", [" ||| ", "\t"])
def test_text_may_start_as_another_format_does(source, separator, write):
    assert read(write("c", f"{source}{separator}{source}\n" * 2)) == [(source, source)] * 2


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (tar(), "tar archive"),
        (zipped({"corpus.txt": "a ||| x"}), "zip archive"),
        (zipped({"[Content_Types].xml": "", "word/document.xml": ""}), "docx"),
        (zipped({"mimetype": "application/vnd.oasis.opendocument.spreadsheet"}), "ods"),
        (zipped({"sgram.json": "{}"}), "saved model"),
        (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "xls"),
        (b"%PDF-1.7\n%\xe2\xe3", "PDF"),
        (b"ARROW1\0\0", "Arrow"),
        (b"SQLite format 3\0", "SQLite"),
        ('<?xml version="1.0"?>\n<xliff version="1.2">\n', "XLIFF"),
        ('<refset setid=a>\n<seg id="1">a</seg>\n', "SGML"),
        ("<corpus>\n<s>a</s>\n</corpus>", "root <corpus>"),
    ],
    ids=range(12),
)
def test_another_format_is_named(content, name, write):
    with pytest.raises(InputError, match=name) as caught:
        read(write("c", content))
    assert "--encoding" not in str(caught.value)


@pytest.mark.parametrize("format", ["Parquet", "xlsx", "tar"])
def test_a_reader_of_plain_text_names_other_formats(format, run, write):
    path = write("c", CORPORA.get(format.lower(), tar()))
    result = run("lm", "train", path, "-o", path.with_name("lm"))
    assert result.status == 1
    assert re.search(f"not text, but .*{format}", result.err)


@pytest.mark.parametrize(("format", "name"), [("tmx", "TMX"), ("json lines", "JSON Lines")])
def test_parallel_files_are_plain_text(format, name, write):
    with pytest.raises(InputError, match=name):
        Bitext.read(path := write("c", CORPORA[format]), path)


@pytest.mark.parametrize(
    "content",
    [
        tmx(prolog="", attribute="lang"),
        tmx(prolog='\n<?xml version="1.0"?><!-- a -->\n<!DOCTYPE tmx SYSTEM "tmx14.dtd">\n'),
        tmx(prolog='<?xml version="1.0" encoding="UTF-16"?>').encode("utf-16"),
        tmx(prolog='<?xml version="1.0" encoding="UTF-16"?>'),
        tmx(prolog='<?xml version="1.0" encoding="windows-1252"?>').encode("cp1252"),
        tmx(prolog='<!DOCTYPE tmx [<!ENTITY ue "&#252;">]>').replace("ü", "&ue;"),
        tmx(source="*all*").replace("\n", "\t"),
        tmx(*({"DE_de": t, "EN-us": s} for s, t in PAIRS)),
    ],
    ids=range(8),
)
def test_tmx_however_it_was_saved(content, write):
    assert read(write("c", content)) == PAIRS


def test_tmx_keeps_text_and_drops_formatting(write):
    source = 'a <bpt i="1">&lt;b t="<sub>tip</sub>"&gt;</bpt>big'
    source += '<ept i="1">&lt;/b&gt;</ept> <hi>R&amp;D</hi>'
    target = "one<ph>&lt;br/&gt;</ph>two\nthree<it>x</it><ut>y</ut>"
    assert read(write("c", tmx({"en": source, "de": target}))) == [("a big R&D", "one two three")]


def test_tmx_languages(write):
    path = write("c", tmx({"en-US": "a", "pt-BR": "b", "pt-PT": "c"}, {"en-GB": "d", "pt-PT": "e"}))
    with pytest.raises(InputError, match=r"(?s)more than two.*en-us, pt-br, pt-pt.*--columns"):
        read(path)
    with pytest.raises(InputError, match="pt could be pt-br or pt-pt"):
        read(path, columns="en,pt")
    with pytest.raises(InputError, match=r"(?s)no unit has the language 'fr'.*pt-br"):
        read(path, columns="fr,en")
    with pytest.warns(SgramWarning) as caught:
        assert read(path, columns="en,pt-BR") == [("a", "b"), ("d", "")]
    assert "en-us, en-gb were read as one" in str(caught[0].message)
    assert "1 unit without" in str(caught[1].message)
    assert read(write("d", tmx({"en-GB": "colour", "en-US": "color"}, source="en-US"))) == [
        ("color", "colour")
    ]


@pytest.mark.parametrize(
    "doctype",
    [
        '[<!ENTITY x SYSTEM "other.txt">]',
        '[<!ENTITY % p SYSTEM "other.dtd"> %p;]',
        '[<!ENTITY a "aaa"><!ENTITY x "&a;&a;&a;">]',
        '[<!ENTITY a "aaa"><!ENTITY x "&#38;a;&#38;a;">]',
        f'[<!ENTITY x "{"a" * 1000}">]',
        'SYSTEM "other.dtd"',
    ],
    ids=range(6),
)
def test_tmx_neither_loads_nor_multiplies_entities(doctype, write, monkeypatch):
    monkeypatch.chdir(write("other.txt", "outside").parent)
    write("other.dtd", '<!ENTITY x "outside">')
    with pytest.raises(InputError, match="the entity"):
        read(write("c", tmx({"en": "&x;", "de": "y"}, prolog=f"<!DOCTYPE tmx {doctype}>\n")))


def test_xlsx_refuses_entities(write):
    archive = zipfile.ZipFile(io.BytesIO(CORPORA["xlsx"]))
    members = {name: archive.read(name) for name in archive.namelist()}
    sheet = "xl/worksheets/sheet2.xml"
    members[sheet] = b'<!DOCTYPE worksheet [<!ENTITY x "y">]>' + members[sheet]
    with pytest.raises(InputError, match="Entities"):
        read(write("c", zipped(members)))


@pytest.mark.parametrize("save", [lambda units: tmx(*units), json.dumps], ids=["tmx", "json"])
def test_memory_stays_flat(save, write, monkeypatch):
    monkeypatch.setattr(files, "_CHUNK_SIZE", 12_000)
    path = write("c", save([{"en": "word " * 100, "de": "Wort " * 100}] * 3000))
    tracemalloc.start()
    pairs = sum(map(len, read_pair_groups(path)))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert pairs == 3000
    assert peak < path.stat().st_size / 5


@pytest.mark.parametrize("save", [json_lines, json.dumps, parquet])
@pytest.mark.parametrize(
    ("record", "columns"),
    [
        ({"id": 1, "en": "a b", "de": "x", "score": 0.5}, None),
        ({"target": "x", "origin": "web", "source": "a b"}, None),
        ({"talk": "t", "translation": {"en": "a b", "id": "x"}}, "en,id"),
        ({"translation": {"en": "a b", "id": "x"}}, None),
        ({"src": {"text": "a\nb"}, "mt": {"text": "x"}, "pe": {"text": "y"}}, "src.text,mt.text"),
        ({"a.b": "x", "en-US": ["a", "b"], "c": "y"}, "en,a.b"),
        ({"p": "x", "q": "y", "r": "a b"}, (3, 1)),
    ],
)
def test_fields(save, record, columns, write):
    bitext = Bitext.read(write("c", save([record] * 2)), columns=columns)
    assert list(bitext) == [(("a", "b"), ("x",))] * 2


def test_the_user_hears_which_key_became_the_source(write, caplog):
    with caplog.at_level("INFO", "sgram"):
        read(write("c", '{"de": "x", "en": "a"}'))
    assert "de as the source and en as the target" in caplog.text


def test_json_arrays_of_two_blank_lines_and_nulls(write):
    assert read(write("c", '["a", "x"]\n\n[null, 5]\n')) == [("a", "x"), BLANK, ("", "5")]
    assert read(write("c", '[["a", "x"], ["b", "y"]]')) == [("a", "x"), ("b", "y")]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"en": "a", "de": "x", "fr": "y"}', "(?s):1: 3 columns.*3 fr 'y'.*--columns en,de"),
        ('{"id": "doc-1", "text": "a"}', "not clear"),
        ('{"en": "a", "de": "x"}\n{"en": "a", "fr": "y"}', "(?s):2: .* no 'de'.*en, fr"),
        ('{"en": "a", "de": "x"}\n{"en": "a", ', r":2:\d+: broken JSON"),
        ('{"en": "a", "de": "x"}\n{"en": "a", "de": {"b": 1}}', ":2: a side is a string"),
        ('["a", "x"]\n["a", "x", "y"]', ":2: .*layout"),
        ('[\n["a", "x"],\n["a" "x"]\n]', r":3:\d+: broken JSON"),
        ('{\n "data": []\n}', "whole record on each line"),
    ],
)
def test_bad_json(content, cause, write):
    with pytest.raises(InputError, match=cause):
        read(write("c", content))


def test_parquet_names_its_extra(write, monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow.parquet", None)
    with pytest.raises(InputError, match=r"sgram\[parquet\]"):
        read(write("c", CORPORA["parquet"]))


def test_xlsx_cells_header_and_sheets(write):
    day = datetime.datetime(2024, 2, 1)
    rows = [("id", "English", "German"), (1, 3.0, 0.1 + 0.2), (), (2, day, "a\nb"), (3, "x"), ("",)]
    path = write("c.xlsx", xlsx(cover=[("Exported today",)], first=rows, second=PAIRS))
    with pytest.warns(SgramWarning) as caught:
        assert read(path) == [BLANK, ("3", "0.3"), BLANK, ("2024-02-01", "a b"), ("x", "")]
    assert "only the sheet first, not second" in str(caught[0].message)
    assert read(path, columns="second!1,2") == PAIRS
    with pytest.raises(InputError, match="first, second"):
        read(path, columns="third!1,2")
