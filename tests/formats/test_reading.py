import bz2
import gzip
import lzma

import pytest

from sgram import Bitext, InputError
from sgram.core import files
from sgram.core.files import open_output, read_lines

TEXT = "the house ||| das Haus\n\nsweet ||| süß\n"
PAIRS = [(("the", "house"), ("das", "Haus")), ((), ()), (("sweet",), ("süß",))]


@pytest.mark.parametrize(
    "content",
    [
        TEXT.encode(),
        TEXT.rstrip().encode(),
        TEXT.replace("\n", "\r\n").encode(),
        TEXT.replace("\n", "\r").encode(),
        TEXT.replace("\n", " \t\n").encode(),
        TEXT.replace(" ||| ", "\t").encode(),
        TEXT.replace(" ||| ", "|||").encode(),
        *(
            TEXT.encode(name)
            for name in ["utf-8-sig", "utf-16", "utf-16-be", "utf-16-le", "utf-32"]
        ),
        *(module.compress(TEXT.encode()) for module in [gzip, lzma, bz2]),
    ],
    ids=range(15),
)
def test_a_corpus_reads_the_same_however_it_was_saved(content, write):
    assert list(Bitext.read(write("corpus", content))) == PAIRS


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("size", range(24, 30))
def test_lines_and_characters_may_straddle_chunks(line_end, size, write, monkeypatch):
    monkeypatch.setattr(files, "_CHUNK_SIZE", size)
    assert list(Bitext.read(write("corpus", TEXT.replace("\n", line_end) * 9))) == PAIRS * 9


@pytest.mark.parametrize("character", "\u00a0\u3000\u2028\u0085\f\v")
def test_only_space_and_tab_split(character, write):
    bitext = Bitext.read(write("corpus", f"a{character}b\tc ||| {character}\n"))
    assert list(bitext) == [((f"a{character}b", "c"), (character,))]


def test_another_encoding_is_named_by_line_and_can_be_given(write):
    path = write("corpus", TEXT.encode("cp1252"))
    with pytest.raises(InputError, match=r"(?s)corpus:3: byte 0xfc .*--encoding"):
        Bitext.read(path)
    assert list(Bitext.read(path, encoding="cp1252")) == PAIRS
    with pytest.raises(InputError, match="no text encoding"):
        Bitext.read(path, encoding="rot13")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("a ||| x\na ||| x ||| y\n", r":2:9: more than one \|\|\|"),
        ("a ||| x\na |||| x\n", r":2:4: more than one \|\|\|"),
        ("a ||| x\na\tx\n", r":2: no \|\|\|"),
        ("a\tx\na x\n", ":2: no tab"),
        ("a\tx\tnote\n", ":1: 3 tab-separated columns"),
        (gzip.compress(TEXT.encode())[:-9], "damaged"),
        (bytes(range(256)), "NUL"),
    ],
    ids=range(7),
)
def test_a_bad_corpus_is_refused_with_the_cause(content, cause, write):
    with pytest.raises(InputError, match=cause):
        Bitext.read(write("corpus", content))


def test_bars_are_words_where_they_cannot_be_the_separator(write):
    assert Bitext.read(write("one", "a|||b ||| x"))[0] == (("a|||b",), ("x",))
    assert Bitext.read(write("s", "a ||| b"), write("t", "x"))[0] == (("a", "|||", "b"), ("x",))


def test_a_third_column_of_links_is_passed_over(write):
    assert list(Bitext.read(write("corpus", "a b\tx\t0-0 1-0\n"))) == [(("a", "b"), ("x",))]


def test_parallel_files_of_unequal_length_are_refused_with_both_counts(write):
    with pytest.raises(InputError, match=r"s has 1 line, but .*t has 3 lines"):
        Bitext.read(write("s", "a\n"), write("t", "x\ny\nz\n"))


def test_bitexts_join():
    joined = Bitext.from_pairs(PAIRS[:2]) + Bitext.from_pairs([("sweet", ["süß"]), PAIRS[0]])
    assert list(joined) == [*PAIRS, PAIRS[0]]
    assert joined.source.vocabulary == ["the", "house", "sweet"]


@pytest.mark.parametrize("name", ["out", "out.gz", "out.xz", "out.bz2"])
def test_a_failed_write_leaves_the_old_file(name, tmp_path):
    with open_output(tmp_path / name) as file:
        file.write("old\n")
    with pytest.raises(KeyboardInterrupt), open_output(tmp_path / name) as file:
        file.write("new\n")
        raise KeyboardInterrupt
    assert list(read_lines(tmp_path / name)) == ["old"]
    assert [path.name for path in tmp_path.iterdir()] == [name]
