import numpy as np

import sgram
from sgram.align.sentences.interface import Path


def test_stepping_through_doubtful_beads(visit, tmp_path, monkeypatch):
    ends, posteriors = np.arange(301), np.ones(300)
    posteriors[[7, 280]] = 0.7, 0.2
    path = Path(ends, ends, posteriors)
    monkeypatch.setattr("sgram.align.sentences.align.find_paths", lambda *_: [path])
    source = [f"<script>alert({k})</script>." for k in range(300)]
    alignment = sgram.align_sentences(source, ["שלום עולם."] * 300, least=0.5)
    sgram.write_html(tmp_path / "page.html", alignment)

    page = visit(tmp_path / "page.html")
    assert page.inner_text("#status") == "2 in all"
    page.click("#next")
    assert page.text_content(".current p") == source[7]
    page.keyboard.press("n")
    assert page.text_content(".current.dropped p") == source[280]
    page.wait_for_function("() => scrollY > 5000")
    directions = "ps => ps.map(p => getComputedStyle(p).direction)"
    assert page.eval_on_selector_all(".current p", directions) == ["ltr", "rtl"]
