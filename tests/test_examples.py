import runpy
from pathlib import Path

EXAMPLES = Path(__file__).parents[1] / "examples"


def output_of(name, capsys, monkeypatch, *arguments):
    monkeypatch.setattr("sys.argv", [name, *map(str, arguments)])
    runpy.run_path(str(EXAMPLES / name), run_name="__main__")
    return capsys.readouterr().out


def test_parse_a_pair(capsys, monkeypatch):
    output = output_of("parse_a_pair.py", capsys, monkeypatch)
    assert "inverted: Nominal over source (5, 7), target (3, 5)" in output
    assert "40%  ik zoek de kleine witte hond niet" in output
