import subprocess
import sys
from pathlib import Path

import pytest

from sgram.demo import CORPUS

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.mark.parametrize(
    "arguments",
    [
        ["train", CORPUS, "--kind", "neural", "-o", "system"],
        ["train", CORPUS, "--rescore", "-o", "system"],
        ["translate", FIXTURES / "neural.system"],
    ],
)
def test_a_neural_option_says_how_to_install_it(arguments, run, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setitem(sys.modules, "torch", None)
    done = run(*arguments)
    assert (done.status, done.out, list(tmp_path.iterdir())) == (1, "", [])
    assert "pip install 'sgram[neural]'" in done.err


def test_nothing_else_imports_pytorch():
    program = f"""
import sys, sgram, sgram.cli.main
[getattr(sgram, name) for name in sgram.__all__]
sgram.System.load({str(FIXTURES / "hiero.system")!r})
sgram.Aligner.load({str(FIXTURES / "itg.aligner")!r})
print(sorted({{"torch", "transformers", "tokenizers", "sgram.neural"}} & set(sys.modules)))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
