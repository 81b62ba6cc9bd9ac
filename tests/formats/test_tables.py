import pytest
from rich.cells import cell_len

from sgram.formats.tables import table_lines


@pytest.fixture(params=[80, 100])
def width(request, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(request.param))
    return request.param


def test_a_table_that_fits_is_only_aligned(width):
    lines = table_lines(["name", "n"], [["管理局", "7"], ["a", "1,000"]])
    assert list(lines) == ["name        n", "管理局      7", "a       1,000"]


def test_too_many_columns_go_below_with_the_first_repeated(width):
    header = ["system", *(f"column{k}" for k in range(20))]
    rows = [[name, *(f"{base + k}.0" for k in range(20))] for name, base in [("a", 0), ("b", 50)]]
    lines = list(table_lines(header, rows))
    assert max(map(cell_len, lines)) <= width - 2
    panels = [
        [line.split() for line in panel.split("\n")] for panel in "\n".join(lines).split("\n\n")
    ]
    assert len(panels) == 3
    for number, row in enumerate([header, *rows]):
        assert {panel[number][0] for panel in panels} == {row[0]}
        assert [cell for panel in panels for cell in panel[number][1:]] == row[1:]


@pytest.mark.parametrize("text", ["word " * 60, "管理局 " * 40, "管" * 150])
def test_long_text_is_folded_within_its_column(width, text):
    _, *lines = table_lines(["pattern", "times", "example"], [["2413", "7", text.strip()]])
    assert width - 12 < max(map(cell_len, lines)) <= width - 2
    assert lines[0].startswith("   2413      7  ")
    assert all(line.startswith(" " * 16) for line in lines[1:])
    assert "".join(line[16:] for line in lines).replace(" ", "") == text.replace(" ", "")


def test_a_long_name_leaves_room_for_its_numbers(width):
    lines = list(table_lines(["system", "AER"], [["folder/" * 20, "4.9"]]))
    assert max(map(cell_len, lines)) <= width - 2
    assert lines[1].endswith("4.9")
