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


def test_reordering_profile_has_a_row_for_each_corpus(capsys, monkeypatch, write):
    _, demo = output_of("reordering_profile.py", capsys, monkeypatch).splitlines()
    assert 0.5 < float(demo.split()[0]) < 1

    copied = write("copied.txt", "".join(f"{s} ||| {s}\n" for s in ["a b c", "b c d", "d a"] * 5))
    _, *rows = output_of("reordering_profile.py", capsys, monkeypatch, copied, copied).splitlines()
    assert [row.split() for row in rows] == [["1.00", "100%", "100%", str(copied)]] * 2


def test_itg_against_ibm(capsys, monkeypatch, write):
    output = output_of("itg_against_ibm.py", capsys, monkeypatch)
    assert "only itg:" in output and "only ibm4:" in output
    assert output.count("crossing links") == 3 and "AER" not in output

    corpus = write("corpus.txt", "a b ||| x y\na c ||| x z\n")
    gold = write("gold.links", "0-0 1-1\n" * 2)
    assert "AER" in output_of("itg_against_ibm.py", capsys, monkeypatch, corpus, gold)


def test_project_tags(capsys, monkeypatch):
    output = output_of("project_tags.py", capsys, monkeypatch)
    assert output.splitlines()[1] == "Heute hat <per>Anna</per> <b>den Brief</b> gelesen."


def test_word_order_typology(capsys, monkeypatch, shared_data, tmp_path):
    page = tmp_path / "page.html"
    output = output_of(
        "word_order_typology.py", capsys, monkeypatch, shared_data / "trees/pud", page
    )
    for language in "Japanese", "Hindi":
        assert f"{language} objects mostly turn round" in output
        assert f"{language} adpositions mostly turn round" in output
    assert "German adpositions mostly stay" in output
    assert "Japanese, case: 7" in page.read_text("utf-8")
