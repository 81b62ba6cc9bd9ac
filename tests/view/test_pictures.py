import re
import shutil
import subprocess
from xml.etree import ElementTree

import pytest
from hypothesis import given
from hypothesis import strategies as st

import sgram
from sgram import SyncTree
from sgram.formats.pharaoh import parse_links
from sgram.view.shapes import COLOURS
from sgram.view.words import visible

VIEWS = ["tree", "grid"]
NOUN_PHRASE = "[the/la <blue/bleue house/maison>NP ε/!]S"


def elements(picture, tag):
    return ElementTree.fromstring(picture.svg()).findall(f".//{{*}}{tag}")


def texts(picture):
    return [element.text for element in elements(picture, "text")]


def lines_in(picture, colour):
    return [e for e in elements(picture, "polyline") if e.get("stroke") == f"#{COLOURS[colour]}"]


def reversal(source, target):
    leaves = [SyncTree.leaf([a], [b]) for a, b in zip(source, target, strict=True)]
    return SyncTree.inverted(leaves, label=source[0])


def test_a_tree_in_the_terminal():
    assert str(sgram.draw(NOUN_PHRASE)).split("\n") == [
        "source: the blue house",
        "target: la maison bleue !",
        "S [ ]",
        "├─ the / la",
        "├─ NP < > inverted",
        "│  ├─ blue / bleue",
        "│  └─ house / maison",
        "└─ ε / !",
    ]


def test_a_grid_in_the_terminal_tells_posteriors_and_gold_without_colour():
    alignment = sgram.Alignment(("a", "b"), ("x", "y"), [(0, 1), (1, 0)], [0.95, 0.4])
    picture = sgram.draw(alignment, gold="0-1 1?1")
    assert str(picture).split("\n")[:4] == [" ┌ x", " │  ┌ y", " · [█] a", " ▒ (·) b"]
    assert re.sub("\x1b\\[[0-9]+m", "", coloured := picture.text(colour=True)) == str(picture)
    assert coloured != str(picture)


def test_links_join_the_right_words_and_only_inverted_nodes_are_barred():
    picture = sgram.draw(NOUN_PHRASE)
    x_of = {text.text: text.get("x") for text in elements(picture, "text")}
    ends = [re.findall(r"([0-9.]+),", line.get("points")) for line in lines_in(picture, "blue")]
    pairs = [("the", "la"), ("blue", "bleue"), ("house", "maison")]
    assert ends == [[x_of[source], x_of[target]] for source, target in pairs]
    assert len(lines_in(picture, "orange")) == 1
    assert not lines_in(sgram.draw("[a/x [b/y c/z]]"), "orange")


def test_other_orders_are_spelled_out():
    assert "{2 4 1 3}" in texts(sgram.draw(sgram.factorize([1, 3, 5, 2, 4])))
    assert "X {2 3 1}" in texts(sgram.draw("{a/x b/y c/z ||| :3 :1 :2}X"))
    assert len(lines_in(sgram.draw("{a/x de b/y ||| :2 of :1}X"), "orange")) == 1


def test_a_subtree_is_drawn_by_itself():
    subtree = SyncTree.from_text(NOUN_PHRASE).children[1]
    assert sgram.draw(subtree).svg() == sgram.draw(str(subtree)).svg()


def test_a_grid_has_shades_boxes_and_two_kinds_of_gold():
    forest = sgram.Grammar.from_text("A -> [A A] @ 3 | <A A> | a/x").parse("a a", "x x")
    picture = sgram.draw(forest, gold="0-0 0?1")
    shades = [rect.get("fill-opacity") for rect in elements(picture, "rect")[1:5]]
    assert shades == ["0.75", "0.25", "0.25", "0.75"]
    rings = [circle for circle in elements(picture, "circle") if circle.get("stroke")]
    assert ["stroke-dasharray" in ring.attrib for ring in rings[:2]] == [False, True]
    assert {"sure", "possible", "straight"} <= set(texts(picture))
    assert "inverted" not in texts(picture)


@given(st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5))), st.sampled_from(VIEWS))
def test_any_links_are_drawn_with_every_word_once(links, view):
    picture = sgram.draw(links, "a b c d e f", "u v w x y z", view=view)
    assert sorted(text for text in texts(picture) if text.isalpha() and text != "ε") == [
        *"abcdefuvwxyz"
    ]
    marks = lines_in(picture, "blue") if view == "tree" else elements(picture, "circle")
    assert len(marks) == len(links)


@pytest.mark.parametrize("view", VIEWS)
def test_words_stay_text(awkward, view):
    picture = sgram.draw(reversal(awkward, awkward), view=view)
    assert set(map(visible, awkward)) <= set(texts(picture))
    assert not elements(picture, "script")
    for output in str(picture), picture.svg(), picture.tikz():
        assert output.replace("\n", "").isprintable()
    assert "[red]" in str(picture)
    assert "\\x1b[31mred" in str(picture)
    assert picture.tikz().count("\\end") == 1
    assert not re.search(r"(?<!\\)[%&$]", picture.tikz())


def has_tex():
    if not all(map(shutil.which, ["pdflatex", "kpsewhich", "pdftotext"])):
        return False
    command = ["kpsewhich", "tikz.sty", "lmodern.sty", "geometry.sty"]
    return subprocess.run(command, capture_output=True).returncode == 0


def test_tikz_compiles_and_prints_the_words(awkward, tmp_path):
    if not has_tex():
        pytest.skip("no TeX with TikZ is on PATH")
    tree = reversal(awkward, awkward)
    alignment = sgram.Alignment(("a",), ("x", "y"), [(0, 1)], [0.5])
    pictures = [sgram.draw(tree, view=view) for view in VIEWS]
    pictures += [sgram.draw(NOUN_PHRASE), sgram.draw(alignment, gold="0-0 0?1")]
    (tmp_path / "all.tex").write_text(
        r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage{lmodern,tikz}"
        r"\usepackage[paperwidth=50cm,paperheight=50cm]{geometry}\begin{document}"
        + "\n\n".join(picture.tikz() for picture in pictures)
        + r"\end{document}"
    )
    command = ["pdflatex", "-interaction=batchmode", "-halt-on-error", "all.tex"]
    subprocess.run(command, cwd=tmp_path, check=True)
    printed = subprocess.check_output(["pdftotext", "all.pdf", "-"], cwd=tmp_path, text=True)
    assert {"\\end{tikzpicture}", "%", "&amp;", "</script>", "--", "$x$"} <= set(printed.split())


SENTENCES = {
    "wide letters": ["WWWW", "mmmmm", "МЖЩ", "широкомасштабный", "i"],
    "Japanese": ["あなた", "に", "返事", "インターネット", "。"],
    "right to left": ["البيت", "الكبير،", "הבית", "הגדול", "."],
    "sixty words": [f"word{'s' * (k % 7)}{k}" for k in range(60)],
}


@pytest.mark.parametrize("words", SENTENCES.values(), ids=list(SENTENCES))
@pytest.mark.parametrize("view", VIEWS)
def test_no_text_is_clipped_or_overlaps_in_a_browser(visit, tmp_path, words, view):
    sgram.draw(reversal(words, words), view=view, gold="0-0").save(path := tmp_path / "p.svg")
    frame, *boxes = visit(path).evaluate(
        """[...document.querySelectorAll("svg, text")].map((element) =>
            ({...element.getBoundingClientRect().toJSON(),
              slanted: element.hasAttribute("transform")}))"""
    )
    assert len(boxes) >= 2 * len(words)
    for box in boxes:
        assert frame["left"] <= box["left"] < box["right"] <= frame["right"]
        assert frame["top"] <= box["top"] < box["bottom"] <= frame["bottom"]
    level = [box for box in boxes if not box["slanted"]]
    for k, a in enumerate(level):
        for b in level[:k]:
            across = min(a["right"], b["right"]) - max(a["left"], b["left"])
            down = min(a["bottom"], b["bottom"]) - max(a["top"], b["top"])
            assert min(across, down) <= 0


def test_saving_goes_by_the_suffix(tmp_path):
    picture = sgram.draw(NOUN_PHRASE)
    for name, text in ("a.SVG", picture.svg()), ("a.tex", picture.tikz()), ("a.txt", str(picture)):
        picture.save(tmp_path / name)
        assert (tmp_path / name).read_text("utf-8") == text + "\n"
    with pytest.raises(sgram.InputError, match=r"cannot draw a \.png file"):
        picture.save(tmp_path / "a.png")


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (["0-2", "a", "x y"], {}, "the link 0-2 is out of range"),
        (["a/x"], {"gold": parse_links("1-0")}, "the gold link 1-0 is out of range"),
        (["a/x", "a b", "x"], {}, "the pair has 2 and 1 words"),
        (["0-0", "a"], {}, "both a source and a target"),
        ([[2, 1]], {}, "factorize"),
        ([3], {}, "cannot draw"),
        (["a/x"], {"view": "pie"}, "no view 'pie'"),
    ],
)
def test_bad_arguments(arguments, options, message):
    with pytest.raises(sgram.InputError, match=message):
        sgram.draw(*arguments, **options)
