"""Raw text and subwords, through the aligner and the commands that stand on it. Model-written."""

import unicodedata

import pytest

import sgram
from sgram import Aligner, Bitext, InputError, SgramWarning
from sgram.align.alignment import Alignment

WORDS = {"house": "casa", "dog": "perro", "cat": "gato", "tree": "árbol", "book": "libro"}
PAIRS = [(f"{a},  {b}!", f"¡{WORDS[a]}, {WORDS[b]}!") for a in WORDS for b in WORDS if a != b]


@pytest.fixture
def corpus(write):
    return write("raw.txt", "".join(f"{source} ||| {target}\n" for source, target in PAIRS))


@pytest.fixture(scope="module")
def aligner():
    return sgram.train_aligner(Bitext.from_pairs(PAIRS, tokenize=True))


@pytest.mark.parametrize("sample", [[], ["--sample", 18]])
def test_json_has_tokens_and_offsets_and_a_saved_model_remembers(run, corpus, tmp_path, sample):
    model = tmp_path / "model"
    trained = run("align", corpus, "--tokenize", "--format", "json", "--save", model, *sample)
    first = trained.records[0]
    assert (first["source"], first["target"]) == (
        ["house", ",", "dog", "!"],
        ["¡", "casa", ",", "perro", "!"],
    )
    assert first["source_offsets"] == [[0, 5], [5, 6], [8, 11], [11, 12]]
    assert first["target_offsets"] == [[0, 1], [1, 5], [5, 6], [7, 12], [12, 13]]
    assert {"0-1", "2-3"} <= set(first["links"].split())
    assert run("align", corpus, "--load", model, "--format", "json").out == trained.out
    assert Aligner.load(model).align("dog,cat", "perro,gato").source == ("dog", ",", "cat")
    [spaced] = run("align", "-", "--load", model, "--no-tokenize", stdin="a-1/b ||| a-1/b\n").lines
    assert spaced == "0-0"


def test_tokens_bring_their_offsets_to_any_aligner():
    aligner = sgram.train_aligner(Bitext.from_pairs([("dog", "perro")]))
    found = aligner.align(sgram.tokenize("  dog"), sgram.tokenize("perro"))
    assert (found.source_offsets, found.project((3, 4))) == ([(2, 5)], (0, 5))


def test_spans_of_characters_and_of_tokens_are_projected(aligner):
    found = aligner.align("cat,   tree!", "¡gato, árbol!")
    assert found.project((7, 11)) == (7, 12)
    assert found.project((1, 5), reverse=True) == (0, 3)
    assert found.project((2, 3), unit="tokens") == (3, 4)
    assert found.project((4, 7)) is None


@pytest.mark.parametrize(
    ("links", "projected"),
    [
        ([(0, 0), (1, 2), (2, 5)], (0, 3)),  # An unlinked word within.
        ([(0, 0), (2, 1), (1, 2)], (0, 3)),  # One that belongs elsewhere.
        ([(0, 0), (1, 1), (2, 2), (2, 3), (2, 4), (0, 5)], (0, 2)),  # A stray link.
        ([(2, 0)], None),
    ],
)
def test_a_projection_is_one_run_without_stray_links(links, projected):
    assert Alignment(("a",) * 3, ("x",) * 6, links).project((0, 2)) == projected


@pytest.mark.parametrize(
    ("span", "options"),
    [((0, 4), {}), ((2, 1), {}), (3, {}), ((0.5, 1), {}), ((0, 1), {"unit": "characters"})],
)
def test_a_wrong_span_is_refused(span, options):
    with pytest.raises(InputError):
        Alignment(("a",) * 3, ("x",), [(0, 0)]).project(span, **options)


@pytest.mark.parametrize(
    "pieces", [lambda w: f"▁{w[:2]} {w[2:]}", lambda w: f"{w[:2]}@@ {w[2:]}"], ids=["sp", "bpe"]
)
def test_subwords_get_the_links_of_their_words(run, write, tmp_path, pieces):
    lines = [
        f"{pieces(a)} {pieces(b)} ||| {pieces(WORDS[b])} {pieces(WORDS[a])}\n"
        for a in WORDS
        for b in WORDS
        if a != b
    ]
    lines += [f"{pieces(word)} ||| {pieces(WORDS[word])}\n" for word in WORDS] + ["\n"]
    corpus, model = write("pieces.txt", "".join(lines)), tmp_path / "model"
    result = run("align", corpus, "--subwords", "--save", model)
    assert (result.lines[0], result.lines[-1]) == ("0-2 0-3 1-2 1-3 2-0 2-1 3-0 3-1", "")
    first, *_ = run("align", corpus, "--load", model, "--format", "json").records
    assert (first["links"], len(first["posteriors"])) == (result.lines[0], 8)
    assert sgram.SyncTree.from_text(first["tree"]).source == tuple(first["source"])
    assert ("house", "casa") in [entry[:2] for entry in Aligner.load(model).lexicon()]


def test_parsing_raw_text(run, write):
    grammar = write("g", "S -> [hi/hola ,/, you/tú]")
    [record] = run(
        "parse", grammar, "-p", "hi,you ||| hola, tú", "--tokenize", "--format", "json"
    ).records
    assert record["best"][0]["links"] == "0-0 1-1 2-2"
    assert (record["source_offsets"], record["target"]) == (
        [[0, 2], [2, 3], [3, 6]],
        ["hola", ",", "tú"],
    )


def test_reordering_and_comparing_raw_text(run, corpus, write, tmp_path):
    links, model = write("links", "0-3 1-2 2-1 3-4\n" * len(PAIRS)), tmp_path / "model"
    assert run("reorder", "stats", corpus, links).status == 1
    assert run("reorder", "stats", corpus, links, "--tokenize").status == 0
    assert run("reorder", "train", corpus, links, "--tokenize", "-o", model).status == 0
    [record] = run("reorder", "apply", model, "--format", "json", stdin="dog, cat!\n").records
    assert (record["text"], record["source_offsets"]) == (
        "cat , dog !",
        [[0, 3], [3, 4], [5, 8], [8, 9]],
    )
    assert run("reorder", "evaluate", model, corpus, links, "--json").records[0]["removed"] == 100
    assert run("compare", corpus, "--tokenize", "--models", "hmm", "--gold", links).status == 0


@pytest.mark.parametrize(
    ("pair", "warning"),
    [
        (("I like cats .", "我很喜欢猫。"), "the target text has no spaces between its words"),
        (("I like cats, too.", "Me gustan los gatos."), "the text is not tokenized"),
        (('<seg id="1">a cat</seg>', "un gato"), "the source text has markup"),
        (("schläft", unicodedata.normalize("NFD", "schläft") + " schläft"), "two Unicode normal"),
    ],
)
def test_unfit_text_draws_one_warning_with_the_remedy(pair, warning):
    bitext = Bitext.from_pairs([pair] * 3)
    with pytest.warns(SgramWarning, match=warning) as caught:
        list(sgram.train_aligner(bitext).align_all(bitext))
    assert len(caught) == 1


@pytest.mark.filterwarnings("error")
def test_fit_text_draws_none():
    pairs = [("Mr. Lee met Dr. Kim .", "リー 氏 は コンピューターシステム を 見 た 。")]
    for bitext in Bitext.from_pairs(pairs), Bitext.from_pairs(PAIRS, tokenize=True):
        assert sgram.train_aligner(bitext).align(*bitext[0]).links is not None


def test_new_text_in_another_normal_form_is_named(aligner):
    bitext = Bitext.from_pairs([("tree", unicodedata.normalize("NFD", "árbol"))])
    with pytest.warns(SgramWarning, match="'árbol' is written in two"):
        list(aligner.align_all(bitext))


def test_a_token_with_a_space_is_kept_in_a_sample():
    bitext = Bitext.from_pairs([(["New York"], ["Nueva York"])] * 3)
    assert [entry[:2] for entry in sgram.train_aligner(bitext, sample=2).lexicon()] == [
        ("new york", "nueva york")
    ]


@pytest.mark.parametrize(
    ("name", "text", "options"),
    [
        ("pairs.jsonl", '{"en": "hi,you", "es": "hola, tú"}', []),
        ("pairs.tsv", "hi,you\thola, tú", []),
        ("pairs.txt", "7\thola, tú\thi,you", ["--columns", "3,2"]),
    ],
)
def test_parse_takes_any_corpus(run, write, name, text, options):
    command = "parse", write("g", "S -> [hi/hola ,/, you/tú]"), write(name, text + "\n"), *options
    assert run(*command, "--tokenize", "--format", "links").lines == ["0-0 1-1 2-2"]
    assert "--tokenize would split raw text" in run(*command).err


def test_parse_tells_of_tabs_and_of_rules_that_are_off(run, write):
    result = run("parse", write("g", "S -> a/x | b/y @ 0"), stdin="a\tx\nb ||| y\n")
    assert "--columns 1,2" in result.err
    assert "rules of weight 0 do not count" in result.err


@pytest.mark.filterwarnings("ignore::sgram.SgramWarning")
def test_results_without_a_line_for_the_header_line_up(run, write):
    corpus = write("c.tsv", "source\ttarget\na,b\tx,y\nc\tz\n\n")
    bitext, links = Bitext.read(corpus, tokenize=True), ["0-2 2-0", "0-0"]
    comparison = sgram.compare(bitext, [], gold=links, links={"p": links, "q": ["0-0", "0-0"]})
    assert comparison.systems[0].aer == 0
    [differing] = comparison.to_json()["disagreements"]
    assert (differing["line"], differing["target_offsets"]) == (2, [(0, 1), (1, 2), (2, 3)])
    shown = run("show", write("l", "0-2 2-0\n0-0\n"), "--corpus", corpus, "--tokenize", "-n", 3)
    assert shown.status == 0 and "z" in shown.out and "y" not in shown.out


@pytest.mark.parametrize("name", ["in.txt", "in.tsv"])
@pytest.mark.parametrize("line", ["[ ]", "[ [ ] ]", "[ [ ] [ ] ]", "<s> [ ]"])
def test_parse_takes_brackets_for_words(run, write, name, line):
    grammar = write("g", 'S -> [S S] | "["/"(" | "]"/")" | "<s>"/s')
    result = run("parse", grammar, write(name, line + "\n"), "--format", "target")
    assert result.lines == [line.translate(str.maketrans("[]", "()", "<>"))]


@pytest.mark.parametrize("links", ["0-1\n0-0\n", "\n0-1\n0-0\n\n"])
def test_parse_lines_links_up_with_a_header(run, write, links):
    grammar = write("g", "S -> [S S] | <S S> | a/x")
    corpus = write("c.tsv", "source\ttarget\na a\tx x\na a\tx x\n\n")
    result = run("parse", grammar, corpus, "--links", write("l", links), "--format", "links")
    assert result.lines == ["", "0-1 1-0", "0-0 1-1", ""]
    assert ":1: no parse" not in result.err


def test_links_that_were_made_without_the_tokenizer_are_noticed(run, corpus, write):
    for links, is_noticed in ("0-0 1-1\n", True), ("0-1 2-3\n", False):
        result = run("reorder", "stats", corpus, write("l", links * len(PAIRS)), "--tokenize")
        assert ("leave out --tokenize" in result.err) == is_noticed


@pytest.mark.parametrize(
    ("text", "option", "warning"),
    [
        ("▁a b", "tokenize", "use --subwords"),
        ("a@@ b", "tokenize", "use --subwords"),
        ("a b", "subwords", "no piece has"),
    ],
)
def test_subwords_are_told_from_other_text(text, option, warning):
    with pytest.warns(SgramWarning, match=warning):
        sgram.train_aligner(Bitext.from_pairs([(text, text)], **{option: True}))


def test_a_slice_keeps_its_offsets_and_plain_tokens_have_none(aligner):
    bitext = Bitext.from_pairs(PAIRS, tokenize=True)[1:3]
    assert list(aligner.align_all(bitext)) == [aligner.align(*pair) for pair in PAIRS[1:3]]
    assert aligner.align(*bitext[0]).source_offsets is None
