"""Compiled code must follow the source: through an upgrade, an edit, or a change in Numba."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
IMPORT_KERNEL = "from sgram.core.compiled import kernel\n"
CALLEE = f"""{IMPORT_KERNEL}
from typing import NamedTuple
import numpy as np

OFFSET = 10
TABLE = np.array([100, 200])

class Sides(NamedTuple):
    left: int
    right: int

@kernel
def scaled(x, by=2):
    \"\"\"Twice as much.\"\"\"
    return x * by + OFFSET

@kernel
def unrelated(x):
    return x + 1
"""
CALLER = f"""{IMPORT_KERNEL}
from sgram import callee
from sgram.callee import TABLE

@kernel
def total(sides):
    return callee.scaled(sides.left) + TABLE[0]

print(total(callee.Sides(1, 2)), "loaded" if total.stats.cache_hits else "compiled")
"""


def python(*arguments, folder):
    environment = os.environ | {"PYTHONPATH": str(folder), "NUMBA_CACHE_DIR": ""}
    command = [sys.executable, *map(str, arguments)]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done


@pytest.fixture
def checkout(tmp_path):
    """A copy of the project, with a kernel that calls one of another file."""
    folder = tmp_path / "checkout"
    for name in "sgram", "grammars":
        shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in "pyproject.toml", "README.md":
        shutil.copy(ROOT / name, folder)
    (folder / "sgram/callee.py").write_text(CALLEE)
    (folder / "sgram/caller.py").write_text(CALLER)
    return folder


def run_caller(folder, before=""):
    # Without -B, Python itself could miss an edit made within the same second.
    script = f"import logging; logging.basicConfig(level=20); {before}\nimport sgram.caller"
    return python("-B", "-c", script, folder=folder)


def edit(file, old, new):
    text = file.read_text()
    assert old in text
    file.write_text(text.replace(old, new))


def test_an_upgrade_between_two_wheels_runs_the_new_code(checkout, tmp_path):
    environment = tmp_path / "environment"
    python("-m", "venv", "--without-pip", environment, folder=tmp_path)
    [installed] = environment.glob("[lL]ib/**/site-packages")

    def install(wheels):
        python("-m", "hatchling", "build", "-t", "wheel", "-d", wheels, folder=checkout)
        pip = "-m", "pip", "--python", environment, "install", "--no-index", "--no-deps"
        python(*pip, "--upgrade", *wheels.glob("*.whl"), folder=tmp_path)

    install(tmp_path / "old")
    assert [run_caller(installed).stdout for _ in range(2)] == ["112 compiled\n", "112 loaded\n"]
    edit(checkout / "sgram/callee.py", "OFFSET = 10", "OFFSET = 20")
    edit(checkout / "sgram/__init__.py", '__version__ = "', '__version__ = "1!')
    install(tmp_path / "new")
    assert list(installed.glob("sgram/__pycache__/caller.total.*")), "pip leaves the old code"
    assert run_caller(installed).stdout == "122 compiled\n"
    assert len(list(installed.glob("sgram/__pycache__/caller.total.*"))) == 1


def test_an_edit_recompiles_just_what_it_can_change(checkout):
    assert run_caller(checkout).stdout == "112 compiled\n"
    callee = checkout / "sgram/callee.py"
    edit(callee, "Twice as much.", "Doubled.")
    edit(callee, "x + 1", "x + 2")
    edit(checkout / "sgram/caller.py", "@kernel", "# A comment.\n\n@kernel")
    assert run_caller(checkout).stdout == "112 loaded\n"
    for old, new, expected in [
        ("x * by + OFFSET", "x * by - OFFSET", 92),
        ("by=2", "by=3", 93),
        ("[100, 200]", "[300, 200]", 293),
        ("left: int\n    right: int", "right: int\n    left: int", 296),
        ("@kernel\ndef scaled", "@kernel(fastmath=True)\ndef scaled", 296),
    ]:
        edit(callee, old, new)
        assert run_caller(checkout).stdout == f"{expected} compiled\n", new


def test_a_constant_that_was_patched_for_a_while_is_not_kept(checkout):
    patch = "import sgram.callee as c; old, c.OFFSET = c.OFFSET, 50; c.scaled(1); c.OFFSET = old"
    assert run_caller(checkout, patch).stdout == "152 compiled\n"
    assert run_caller(checkout).stdout == "112 compiled\n"


def test_a_numba_without_the_private_names_costs_only_time(checkout):
    without = (
        "import numba.core.caching, numba.core.cpu; "
        "del numba.core.caching.CompileResultCacheImpl, numba.core.cpu.CPUTargetOptions"
    )
    done = run_caller(checkout, without)
    assert done.stdout == "112 compiled\n"
    assert "cannot be saved with Numba" in done.stderr


def test_every_kernel_has_the_same_fingerprint_in_every_process():
    """Otherwise it would be compiled on every run."""
    script = """
import importlib, pkgutil, sgram
from sgram.core.fingerprint import fingerprint
for found in pkgutil.walk_packages(sgram.__path__, "sgram."):
    for name, value in vars(importlib.import_module(found.name)).items():
        if hasattr(value, "py_func"):
            print(found.name, name, fingerprint(value.py_func))
"""
    first, second = (python("-c", script, folder=ROOT).stdout.splitlines() for _ in range(2))
    assert len(first) > 100
    assert first == second


@pytest.mark.parametrize(
    ("file", "old", "new", "module"),
    [
        (
            "translate/pieces.py",
            "MAX_WORDS = 100",
            "MAX_WORDS = 121",
            "translate.search.phrase_search",
        ),
        ("align/lengths.py", "MAX_WORDS = 200", "MAX_WORDS = 257", "align.joint.leave_one_out"),
    ],
)
def test_a_limit_cannot_be_raised_past_what_stores_it(checkout, file, old, new, module):
    edit(checkout / "sgram" / file, old, new)
    with pytest.raises(AssertionError, match="AssertionError: a "):
        python("-c", f"import sgram.{module}", folder=checkout)
