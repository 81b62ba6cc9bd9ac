import pytest

CORPUS = "a b c d ||| w x y z\na b ||| x y\n"


@pytest.fixture
def arguments(write):
    ours, theirs = write("ours", "0-1 1-3 2-0\n0-0 1-1\n"), write("t", "0-1 1-3 2-0 3-2\n0-0\n")
    return "compare", write("corpus", CORPUS), "--links", ours, "--links", f"theirs={theirs}"


def test_every_figure(run, write, arguments):
    [record] = run(*arguments, "--gold", write("gold", "0-1 1-3 2-0 3-2\n0-0\n"), "--json").records
    ours, theirs = record["systems"]
    assert [ours[key] for key in ("name", "precision", "recall", "aer", "itg_share")] == [
        "ours",
        80,
        80,
        20,
        100,
    ]
    assert (theirs["aer"], theirs["itg_share"], theirs["aer_interval"]) == (0, 50, [0, 0])
    assert theirs["aer_difference"]["value"] == -20
    assert theirs["aer_difference"]["interval"] == pytest.approx([-100 / 3, -100 / 7])
    assert record["best_itg_aer"] == pytest.approx(100 / 9)
    assert record["agreement"] == [{"systems": ["ours", "theirs"], "f1": 80}]
    assert record["disagreements"][0] == {"line": 1, "only_first": "", "only_second": "3-2"}


def test_without_gold_it_prints_what_it_can(run, arguments):
    result = run(*arguments, "--models", "ibm1", "--between", "ours", "theirs")
    assert result.lines[0].split()[:5] == ["system", "links", "ITG", "%", "CPU"]
    assert [line.split()[0] for line in result.lines[1:4]] == ["ibm1", "ours", "theirs"]
    assert "  only theirs: d/y" in result.lines


def test_models_are_named_with_their_extras_and_search(run, write):
    corpus, gold = write("corpus", CORPUS), write("gold", "0-0 1-1\n0-0\n")
    models = "hmm,hmm-no-spelling,hmm+itg"
    [record] = run("compare", corpus, "--gold", gold, "--models", models, "--json").records
    assert [each["name"] for each in record["systems"]] == models.split(",")
    [difference] = record["differences"]
    assert (difference["measures"], difference["baseline"]) == ("spelling", "hmm-no-spelling")
    assert difference["aer_difference"].keys() == {"value", "interval", "p_value"}
    refused = run("compare", corpus, "--models", "itg+itg")
    assert (refused.status, "Use hmm+itg" in refused.err) == (2, True)


def test_links_that_do_not_fit_are_refused_before_training(run, write, arguments):
    assert (
        "gold:2: the link 2-2 is out of range"
        in run(*arguments, "--gold", write("gold", "\n2-2")).err
    )
    assert run(*arguments, "--models", "ibm9").status == 2


def test_symmetrize_turns_gizas_reverse_file_round(run, write):
    def a3(links, corpus):
        return run(
            "convert-links", "-", "--to", "a3", "--corpus", write("c", corpus), stdin=links
        ).out

    forward, reverse = a3("0-1 0-2", "a b ||| x y z"), a3("1-0 0-1", "x y z ||| a b")
    result = run("symmetrize", write("f", forward), write("r", reverse), "--heuristic", "union")
    assert result.lines == ["0-1 0-2 1-0"]
