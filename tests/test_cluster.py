"""A real Dask scheduler and worker processes, on the loopback address."""

import json
import os
import random
import socket
import subprocess
import sys
from contextlib import contextmanager
from types import SimpleNamespace

import pytest

import sgram
from sgram.align import lengths
from sgram.align.ibm import training
from sgram.core.cluster import Cluster, ClusterError

distributed = pytest.importorskip("distributed")

WORKER = "--host 127.0.0.1 --nthreads 1 --no-nanny --no-dashboard --dashboard-address 127.0.0.1:0"


@contextmanager
def scheduler():
    options = {"host": "127.0.0.1", "dashboard_address": None, "protocol": "tcp"}
    options["scheduler_kwargs"] = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **options) as local:
        yield local.scheduler_address


@contextmanager
def worker(address, folder):
    """It runs in an empty folder, where the client's relative paths lead nowhere."""
    command = [sys.executable, "-m", "distributed.cli.dask_worker", address, *WORKER.split()]
    with distributed.Client(address, set_as_default=False) as client:
        before = len(client.nthreads())
        with subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL) as process:
            try:
                client.wait_for_workers(before + 1, timeout=120)
                yield process
            finally:
                process.kill()


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    folder = tmp_path_factory.mktemp("workers")
    with scheduler() as address, worker(address, folder), worker(address, folder):
        yield address


@pytest.fixture
def cluster(address):
    with Cluster(address) as cluster:
        yield cluster


@pytest.fixture(autouse=True)
def corpus(tmp_path, monkeypatch):
    """A noisy text, so that leaving a pair's own links out matters, in many small shards."""
    monkeypatch.setattr(lengths, "_LEAST_CELLS", 500)
    monkeypatch.setattr(training, "MIN_SHARD_CELLS", 2000)
    monkeypatch.chdir(tmp_path)
    rng, lines = random.Random(0), []
    for _ in range(200):
        words = [int(rng.paretovariate(0.5)) for _ in range(rng.randint(2, 9))]
        others = [word for word in words if rng.random() < 0.9] + [rng.randrange(9)]
        sides = [f"s{word}" for word in words], [f"{word}t" for word in others]
        lines.append(" ||| ".join(map(" ".join, sides)) + "\n")
    lines[7] = "\n"
    (tmp_path / "corpus").write_text("".join(lines))
    (tmp_path / "dev").write_text("".join(lines[10:20]))
    return sgram.Bitext.read("corpus")


def test_shards_stay_on_their_workers_and_only_results_travel(cluster):
    def build(number):
        return SimpleNamespace(number=number, ballast=bytes(1_000_000))

    def double(shard):
        shard.number *= 2
        return shard.number, os.getpid()

    shards = cluster.shard(build, range(6))
    steps = [list(zip(*shards.advance(double), strict=True)) for _ in range(3)]
    assert steps[-1][0] == (0, 8, 16, 24, 32, 40)
    assert len({places for _, places in steps}) == 1
    assert len(set(steps[0][1]) - {os.getpid()}) == 2
    assert 0 < cluster.bytes_sent + cluster.bytes_received < 100_000


@pytest.mark.parametrize("model", ["itg", "diagonal", "ibm4"])
def test_aligning_gives_the_same_bytes(address, run, tmp_path, model):
    command = ["align", "corpus", "--model", model, "--format", "json", "--iterations", 2]
    local = run(*command, "--save", "local", "--jobs", 1)
    remote = run(*command, "--save", "remote", "--scheduler", address)
    assert local.status == 0
    assert remote.out == local.out
    assert (tmp_path / "remote").read_bytes() == (tmp_path / "local").read_bytes()
    loaded = run("align", "corpus", "--load", "local", "--format", "json", "--scheduler", address)
    assert loaded.out == local.out


@pytest.mark.parametrize("beam", [[], ["--beam", 3]])
def test_training_a_grammar_gives_the_same_bytes(address, run, corpus, beam):
    lexicon = [(f"s{word}", f"{word}t") for word in range(20)]
    sgram.Grammar.from_lexicon(lexicon, text=list(corpus)).save("grammar")
    command = ["grammar", "train", "grammar", "corpus", "--iterations", 2, *beam]
    local, remote = run(*command, "--jobs", 1), run(*command, "--scheduler", address)
    assert "199 pairs; 0 could not" in local.err
    assert remote.out == local.out


@pytest.mark.filterwarnings("ignore:.*empty side")
@pytest.mark.parametrize("moment", ["training the HMM", "aligning"])
def test_a_killed_worker_changes_nothing(address, corpus, tmp_path, recwarn, moment):
    expected = list(sgram.train_aligner(corpus, jobs=1).align_all(corpus))
    with worker(address, tmp_path) as doomed, Cluster(address) as cluster:

        def report(stage, done, total):
            if stage == moment and done:
                doomed.kill()

        aligner = sgram.train_aligner(corpus, jobs=cluster, report=report)
        assert list(aligner.align_all(corpus, jobs=cluster, report=report)) == expected
        assert doomed.wait(timeout=60) != 0
    rebuilt = any("a worker was lost" in str(warning.message) for warning in recwarn)
    assert rebuilt == (moment != "aligning")


@pytest.mark.parametrize("kind", ["hiero", "itg", "phrase"])
def test_training_tuning_and_translating_give_the_same_bytes(address, run, tmp_path, kind):
    results = []
    for system, flags in ("local", ["--jobs", 1]), ("remote", ["--scheduler", address]):
        choices = ["--kind", kind, "--rounds", 1, *flags]
        assert run("train", "corpus", "--dev", "dev", "-o", system, *choices).status == 0
        assert run("tune", system, "dev", "--rounds", 1, "--method", "mert", *flags).status == 0
        text = "s1 s2 s3\n\ns4 unseen s1\n"
        translated = run("translate", system, "--nbest", 3, "--format", "json", *flags, stdin=text)
        assert translated.status == 0
        results.append((translated.out, json.dumps(sgram.System.load(system).weights)))
    assert results[0] == results[1]


def test_translations_come_back_with_their_trees(cluster):
    translator = sgram.Translator(sgram.Grammar.load("negation"))
    [remote] = translator.translate_all(["je ne dors pas"], jobs=cluster)
    local = translator.translate("je ne dors pas")
    assert (remote, remote.links, str(remote.tree)) == (local, local.links, str(local.tree))


def test_an_error_on_a_worker_is_raised_as_it_was(cluster):
    with pytest.raises(sgram.InputError, match="there is no model 'ibm9'"):
        list(cluster.share(sgram.Bitext.from_pairs([])).map(sgram.train_aligner, ["ibm9"]))


def test_an_unreachable_scheduler_is_named(run, monkeypatch):
    monkeypatch.setattr("sgram.core.cluster._CONNECT_SECONDS", 0.2)
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        result = run("align", "corpus", "--scheduler", address)
    assert result.status == 1
    assert f"no Dask scheduler answers at {address}" in result.err


def test_a_scheduler_needs_workers(monkeypatch):
    monkeypatch.setattr("sgram.core.cluster._FIRST_WORKER_SECONDS", 0)
    with scheduler() as address, pytest.raises(ClusterError, match="dask worker"):
        Cluster(address)


def test_losing_the_scheduler_is_an_error(tmp_path):
    with scheduler() as address, worker(address, tmp_path):
        cluster = Cluster(address)
        shards = cluster.shard(str, range(2))
    with cluster, pytest.raises(ClusterError, match="connection to the scheduler"):
        list(shards.map(len))


def test_a_missing_extra_is_named(address, run, monkeypatch):
    monkeypatch.setattr("sgram.core.cluster.find_spec", lambda name: None)
    result = run("align", "corpus", "--scheduler", address)
    assert result.status == 1
    assert "pip install 'sgram[cluster]'" in result.err
