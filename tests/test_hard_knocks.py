"""What happens to whole processes: signals, closed pipes, full disks and read-only installs."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

resource = pytest.importorskip("resource")

PATIENCE = 120
SGRAM = [sys.executable, "-m", "sgram"]
needs_full_device = pytest.mark.skipif(not Path("/dev/full").exists(), reason="no /dev/full")

# A command that has begun its output, and then never comes back from a kernel or the compiler.
STUCK = """
import sys, numba
from numba.core import event
from sgram.cli.main import app, program
from sgram.core.files import open_output

@numba.njit(nogil=True)
def spin(x):
    while x:
        x = x * 3 % 7
    return x

class Stall(event.Listener):
    def on_start(self, _):
        print("stuck", flush=True)
        sys.stdin.read()
    def on_end(self, _): ...

@app.command()
def stuck(where: str, output: str):
    with open_output(output) as file:
        file.write("new")
        file.flush()
        if where == "compiler":
            event.register("numba:run_pass", Stall())
        spin(0)
        print("stuck", flush=True)
        spin(1)

program()
"""
DOUBLING = """
import logging
from sgram.core.compiled import kernel

@kernel
def double(x):
    return 2 * x

logging.basicConfig(level=logging.INFO)
print(double(21), "loaded" if double.stats.cache_hits else "compiled")
"""


def finish(command, **options):
    options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE} | options
    return subprocess.run(command, encoding="utf-8", timeout=PATIENCE, **options)


def limit_files_to(size):
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (size, size))


@pytest.mark.parametrize(
    ("where", "number", "status"),
    [
        ("kernel", signal.SIGINT, 130),
        ("compiler", signal.SIGINT, 130),
        ("compiler", signal.SIGTERM, 143),
        ("compiler", signal.SIGKILL, -9),
    ],
)
def test_a_signal_stops_a_job_and_spares_the_old_output(where, number, status, write):
    output = write("out", "old")
    with subprocess.Popen(
        [sys.executable, "-c", STUCK, "stuck", where, output],
        **dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE),
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as job:
        try:
            assert job.stdout.readline() == b"stuck\n"
            job.send_signal(number)
            assert job.wait(PATIENCE) == status
        finally:
            job.kill()
        assert job.stderr.read() == b""
    assert output.read_text() == "old"
    assert number == signal.SIGKILL or list(output.parent.iterdir()) == [output]


@pytest.mark.parametrize(
    "arguments", [["--version"], ["grammar", "convert", "negation"], ["grammar", "--help"]]
)
def test_a_closed_pipe_is_quiet(arguments):
    reader, writer = os.pipe()
    os.close(reader)
    result = finish([*SGRAM, *arguments], stdout=writer)
    os.close(writer)
    assert (result.returncode, result.stderr) == (141, "")


@needs_full_device
@pytest.mark.parametrize("arguments", [["--version"], ["grammar", "convert", "negation"]])
def test_a_full_stdout_gives_one_message(arguments):
    with Path("/dev/full").open("w") as full:
        result = finish([*SGRAM, *arguments], stdout=full)
    assert result.returncode == 1
    assert result.stderr == "sgram: error: cannot write the output: No space left on device\n"


@pytest.mark.parametrize("name", ["lm.arpa", "lm.arpa.gz", "lm.bin"])
def test_a_full_disk_spares_the_old_model(name, write):
    model = write(name, "old")
    text = " ".join(map(str, range(300)))
    result = finish(
        [*SGRAM, "lm", "train", "-", "-o", model], input=text, preexec_fn=limit_files_to(500)
    )
    complaints = [line for line in result.stderr.splitlines() if "warning" not in line]
    assert complaints == [f"sgram: error: {model}: cannot write the file: File too large"]
    assert result.returncode == 1
    assert model.read_text() == "old"
    assert list(model.parent.iterdir()) == [model]


def test_an_ascii_locale_changes_nothing(write):
    ascii_only = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    result = finish([*SGRAM, "parse", write("é", "S -> süß/甜"), "-p", "süß"], env=ascii_only)
    assert (result.returncode, result.stdout) == (0, "[süß/甜]S\n")


@pytest.mark.parametrize("command", [["parse", "negation"], ["reorder", "factor"], ["show"]])
def test_an_argument_that_is_not_text_is_refused(command, run):
    result = run(*command, "-p", os.fsdecode(b"s\xfc\xdf"))
    assert result.status == 2
    assert "not valid UTF-8" in result.err


def test_stdin_is_not_read_twice(run):
    result = run("grammar", "check", "-", "--weights", "-", stdin="S -> a/x\n")
    assert result.status == 1
    assert "only one file can be standard input" in result.err


def test_a_huge_k_gives_every_tree(run, write):
    result = run("parse", write("g", "S -> a/x | a/y"), "-p", "a", "-k", 10**30)
    assert result.out.count("\t") == 1


@pytest.fixture
def read_only_install(tmp_path):
    """Runs a kernel. Not even root can make a folder where a file is, so files block the way."""
    (tmp_path / "__pycache__").touch()
    (tmp_path / "doubling.py").write_text(DOUBLING)
    script = f"import runpy; runpy.run_path({str(tmp_path / 'doubling.py')!r}, None, 'sgram.test')"

    def run(home, **options):
        names = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "NUMBA_CACHE_DIR": ""}
        return finish([sys.executable, "-c", script], env=os.environ | names, **options)

    return run


def test_a_read_only_install_caches_for_the_user(read_only_install, tmp_path):
    home = tmp_path / "home"
    assert [read_only_install(home).stdout for _ in range(2)] == ["42 compiled\n", "42 loaded\n"]
    (saved,) = home.rglob("*.kernel")
    whole = saved.read_bytes()
    for damaged in b"", whole[:2000] + bytes([whole[2000] ^ 1]) + whole[2001:]:
        saved.write_bytes(damaged)
        assert read_only_install(home).stdout == "42 compiled\n"


def test_with_nowhere_to_cache_it_runs_and_says_what_to_set(read_only_install, tmp_path, write):
    for result in (
        read_only_install(write("blocked", "") / "home"),
        read_only_install(tmp_path / "full", preexec_fn=limit_files_to(500)),
    ):
        assert result.stdout == "42 compiled\n"
        assert result.stderr.count("set NUMBA_CACHE_DIR") == 1
