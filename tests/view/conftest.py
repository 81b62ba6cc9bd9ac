import shutil

import pytest

QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


@pytest.fixture
def awkward():
    """Words that are syntax in one output or another."""
    return [
        *["<script>alert(1)</script>", "</script>", "<!--", "&", "&amp;", "]]>", '"', "{{7*7}}"],
        *["\\end", "\\end{tikzpicture}", "%", "#", "$x$", "a_b^^41", "~", "}", "--", ";", "`|"],
        *["[red]", "\x1b[31mred", "\x9b2J", "\u202eevil", "\x00", "\ufffe", "\u2028"],
    ]


@pytest.fixture(scope="module")
def browser():
    found = filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"]))
    if (program := next(found, None)) is None:
        pytest.skip("no Chromium is on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def visit(browser):
    """`visit(path)` opens a file. The test fails if the page complains or fetches anything."""
    page, problems = browser.new_page(), []
    page.on("console", lambda message: problems.append(message.text))
    page.on("pageerror", problems.append)
    page.on("dialog", lambda dialog: (problems.append(dialog.message), dialog.dismiss()))

    def visit(path):
        page.on("request", lambda r: r.url == path.as_uri() or problems.append(r.url))
        page.goto(path.as_uri())
        return page

    yield visit
    page.close()
    assert problems == []
