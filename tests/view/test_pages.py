"""Both reports, written by their commands and driven in a browser."""

import html

import pytest
from trees import conllu

import sgram
from sgram.view.words import visible

CORPUS = """\
a cat ||| un chat
the blue house ||| la maison bleue
the Cat sleeps ||| le chat dort
"""
GOLD = "0-0 1-1\n0-0 1-2 2-1\n0-0 1-1 2?2\n"
OTHER = "0-0 1-1\n0-0 1-1 2-2\n0-0 1-1\n"


def lines(page):
    return page.eval_on_selector_all("article", "all => all.map((each) => +each.dataset.line)")


def lit(page):
    sides = (page.locator(f".sentence.{side} .lit") for side in ("source", "target"))
    return [" ".join(side.all_text_contents()) for side in sides]


def table(page, title):
    rows = page.locator("section", has_text=title).locator("tbody tr").all_inner_texts()
    return [[cell.strip() for cell in row.split("\t")] for row in rows]


@pytest.fixture
def comparison(run, write, tmp_path, visit):
    good, other = write("good", GOLD.replace("?", "-")), write("other", OTHER)
    options = "--gold", write("gold", GOLD), "--links", good, "--links", other
    result = run("compare", write("corpus", CORPUS), *options, "--html", tmp_path / "page.html")
    assert result.status == 0
    assert "AER" in result.out
    return visit(tmp_path / "page.html")


def test_the_tables_of_a_comparison(comparison):
    scores = table(comparison, "Scores")
    assert [(row[0], row[4]) for row in scores] == [("good", "0.0"), ("other", "28.6")]
    assert table(comparison, "AER by source length") == [["2 to 3", "3", "0.0", "28.6"]]


def test_sorting_and_searching_pairs(comparison):
    assert lines(comparison) == [2, 3, 1]
    comparison.select_option("#order", "error")
    assert lines(comparison) == [2, 1, 3]
    comparison.select_option("#order", "line")
    for words, found in ("", [1, 2, 3]), ("cat", [1, 3]), ("ca", []), ("THE chat", [3]):
        comparison.fill("#search", words)
        assert lines(comparison) == found
    assert comparison.locator(".found").all_text_contents() == ["the", "chat"]


def test_pointing_at_a_node_lights_its_two_spans(comparison):
    captions = comparison.locator("article").first.locator("figcaption").all_text_contents()
    assert captions == ["good: AER 0.0", "other: AER 66.7"]
    comparison.hover(".node.inverted")
    assert lit(comparison) == ["blue house", "maison bleue"]
    comparison.hover("h1")
    assert lit(comparison) == ["", ""]
    comparison.locator(".node.straight").first.focus()
    assert lit(comparison) == ["the blue house", "la maison bleue"]


def test_readable_pairs_come_first_and_fallbacks_are_marked(tmp_path, visit):
    lengths = (101, 101), (40, 40), (1, 20), (3, 3)
    bitext = sgram.Bitext.from_pairs([("a " * n, "x " * m) for n, m in lengths])
    with pytest.warns(sgram.SgramWarning, match="HMM links"):
        report = sgram.compare(bitext, ["ibm3", "ibm1"])
    sgram.write_html(tmp_path / "page.html", report)
    page = visit(tmp_path / "page.html")
    assert lines(page) == [4, 3, 2, 1]
    marked = page.locator("figcaption", has_text="HMM links").all_text_contents()
    assert marked == ["ibm3 (too long or too uneven for ibm3: HMM links)"] * 2
    assert "ibm3 fell back" in page.text_content("article[data-line='1'] h3")


def test_the_page_and_the_notebook_say_what_each_difference_measures(write, tmp_path, visit):
    report = sgram.compare(sgram.Bitext.read(write("corpus", CORPUS)), gold=write("gold", GOLD))
    sgram.write_html(tmp_path / "page.html", report)
    page, notebook = visit(tmp_path / "page.html"), html.unescape(report._repr_html_())
    sentences = [*report.to_json()["summary"], *(each.explanation for each in report.differences)]
    assert len(sentences) == 7
    for text in page.text_content(".tables"), notebook:
        assert all(sentence in text for sentence in sentences)
        assert "ITG over blocks of words" in text


def test_only_a_screenful_of_a_large_corpus_is_drawn(tmp_path, visit):
    bitext = sgram.Bitext.from_pairs((f"w{k}", "x") for k in range(1, 10_001))
    report = sgram.compare(bitext, [], links={"one": [[(0, 0)]] * len(bitext)})
    sgram.write_html(tmp_path / "page.html", report)
    page = visit(tmp_path / "page.html")
    page.click("#next")
    assert lines(page) == list(range(11, 21))
    assert page.text_content("#status") == "11 to 20 of 10,000"
    page.fill("#search", "w9999")
    assert lines(page) == [9999]
    assert page.is_disabled("#next")


def test_the_reordering_page(run, write, tmp_path, visit):
    corpus = write(
        "corpus", "ne dors pas ||| slaap niet\na b c d ||| w x y z\ne f g h ||| s t u v\n"
    )
    links = write("links", "0-1 1-0 2-1\n" + "0-1 1-3 2-0 3-2\n" * 2)
    assert run("reorder", "stats", corpus, links, "--html", tmp_path / "page.html").status == 0
    page = visit(tmp_path / "page.html")
    assert table(page, "Coverage by source length")[0][:3] == ["1 to 4", "3", "0.0"]
    assert ["4", "2", "66.7", "2", "66.7"] in table(page, "Maximal arity")
    assert lines(page) == [2, 3, 1]
    page.select_option("#order", "shortest")
    assert lines(page) == [1, 2, 3]
    page.select_option("#pattern", "2 4 1 3")
    assert lines(page) == [2, 3]
    page.fill("#search", "t")
    assert lines(page) == [3]
    page.hover(".node.prime")
    assert lit(page) == ["e f g h", "s t u v"]


@pytest.mark.parametrize("kind", ["comparison", "profile"])
def test_words_stay_text(awkward, tmp_path, visit, kind):
    bitext = sgram.Bitext.from_pairs([(awkward, awkward), ("", "")])
    links = [[(0, 0), (1, len(awkward) - 1), (len(awkward) - 1, 0)], []]
    if kind == "comparison":
        report = sgram.compare(bitext, [], links=dict.fromkeys(awkward[:3], links))
    else:
        report = sgram.ReorderingProfile(bitext, links)
    sgram.write_html(tmp_path / "page.html", report)
    page = visit(tmp_path / "page.html")
    assert page.locator(".source span").all_text_contents() == list(map(visible, awkward))
    assert awkward[0] in page.text_content(".tables")
    assert page.locator("script").count() == 2


def test_language_pairs_side_by_side_with_a_chart(run, write, tmp_path, visit):
    label = "<script>alert(1)</script>"
    trees = write("en.conllu", conllu("eat/VERB/0/root fish/NOUN/1/obj").replace("obj", label))
    text, page = write("text", "x y\n"), tmp_path / "page.html"
    targets = [
        f"--target={text},{write(*links)}" for links in [("<b>", "0-1 1-0"), ("de", "0-0 1-1")]
    ]
    assert run("reorder", "stats", trees, *targets, "--html", page).status == 0
    page = visit(page)
    assert table(page, "by relation (%") == [[label, "100.0", "20 to 100", "0.0", "0 to 80"]]
    chart = page.locator(".chart").first
    assert chart.locator(".legend bdi").all_text_contents() == ["<b>", "de"]
    for dot, tick in zip(chart.locator("g path:last-child").all(), ["100%", "0%"], strict=True):
        boxes = dot.bounding_box(), chart.get_by_text(tick, exact=True).bounding_box()
        middles = [box["x"] + box["width"] / 2 for box in boxes]
        assert middles[0] == pytest.approx(middles[1], abs=1)
    page.select_option("#pattern", f"<b>: {label}, swapped")
    assert page.locator(".source span").all_text_contents() == ["eat", "fish"]
    assert page.locator("script").count() == 2
