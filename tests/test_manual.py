"""The README and the tutorial are run as a reader would run them."""

import doctest
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import sgram

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:Save this as `([^`]+)`:\n\n)?```(\w+)\n(.*?)```", re.DOTALL)


def run_in_shell(command):
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    shell = ["bash", "-o", "pipefail", "-c", command]
    done = subprocess.run(
        shell, env=os.environ | {"PATH": path}, capture_output=True, encoding="utf-8"
    )
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout


@pytest.mark.parametrize(
    "name",
    ["README.md", "docs/tutorial.md", "docs/raw-text.md", "docs/decoders.md", "docs/sentences.md"],
)
def test_every_command_and_sample(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for file, language, text in BLOCK.findall((ROOT / name).read_text("utf-8")):
        if file:
            Path(file).write_text(text, "utf-8")
        elif language == "python":
            exec(text, {})
        elif language == "console":
            for session in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
                command, _, shown = session.partition("\n")
                printed = run_in_shell(command)
                assert doctest.OutputChecker().check_output(
                    shown.strip(), printed.strip(), doctest.ELLIPSIS
                ), printed
        else:
            assert all(line.startswith("make ") for line in text.splitlines())


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    text = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    for path, anchor in re.findall(r"\]\(([^)#:]*)(?:#([^)]+))?\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_api_page_and_the_readme_leave_nothing_out():
    api, readme = ((ROOT / name).read_text("utf-8") for name in ("docs/api.md", "README.md"))
    assert [name for name in sgram.__all__ if f"`{name}`" not in api] == []
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_architecture_names_modules_that_exist():
    named = re.findall(
        r"`((?!tests)\w+/[\w/]+(?:\.py)?)`", (ROOT / "docs/architecture.md").read_text("utf-8")
    )
    assert len(named) > 20
    assert [path for path in named if not (ROOT / "sgram" / path).exists()] == []
