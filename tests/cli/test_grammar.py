def test_check(run):
    result = run("grammar", "check", "wu97")
    assert (result.status, result.err, result.lines[0]) == (0, "", "class     ITG")
    [record] = run("grammar", "check", "inside-out", "--json").records
    assert (record["least_rank"], record["problems"][0]["kind"]) == (4, "not-binarizable")


def test_sample_train_normalize_and_convert_feed_each_other(run, tmp_path):
    pairs = run("grammar", "sample", "negation", "-n", 30).out
    trained = run("grammar", "train", "negation", "-", "--iterations", 2, stdin=pairs + "x ||| y\n")
    assert "iteration 2: log-likelihood" in trained.err
    assert "on 30 pairs; 1 could not be parsed" in trained.err
    assert trained.out.startswith("# French to Dutch")
    normal = run("grammar", "normalize", "-", "--remove-unary", stdin=trained.out).out
    table = tmp_path / "table.gz"
    assert run("grammar", "convert", "-", "--to", "joshua", "-o", table, stdin=normal).status == 0
    assert all(run("parse", table, stdin=pairs).lines)


def test_parsing_under_links_and_brackets(run, write):
    grammar = write("g", run("grammar", "from-lexicon", write("words", "a x\n")).out)
    pairs = write("pairs", "a a a ||| x x x\n" * 2)
    links = write("links", "0-2 1-0\n0-0\n")
    result = run("parse", grammar, pairs, "--links", links, "--only-links", "--format", "links")
    assert result.lines == ["0-2 1-0", "0-0"]
    short = run("parse", grammar, pairs, "--source-brackets", write("trees", "(a a) a\n"))
    assert short.status == 1
    assert "has 2 lines, but" in short.err
    assert (
        "wrong:2: the link 9-9"
        in run("parse", grammar, pairs, "--links", write("wrong", "\n9-9")).err
    )


def test_a_grammar_and_its_corpus_cannot_both_be_standard_input(run):
    assert run("grammar", "train", "-", "-", stdin="S -> a/x\n").status == 2
