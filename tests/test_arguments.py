"""Each public function, with one argument at a time in another right form, or in a wrong one."""

import inspect
import math
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import nltk
import numpy as np
import pytest
from nltk.translate import AlignedSent, Alignment

import sgram
from sgram import Bitext, Gap, Grammar, InputError, Rule, SyncTree

pytestmark = pytest.mark.filterwarnings("ignore::sgram.SgramWarning")

FIXTURES = Path(__file__).parent / "fixtures"
PAIRS = [("a b", "y x"), ("a", "x"), ("b", "y"), ("b a", "x y")]
LINKS = ["0-1 1-0", "0-0", "0-0", "0-1 1-0"]
BITEXT = Bitext.from_pairs(PAIRS)
RULES = "S -> [S S] | <S S> | a/x | b/y"
NO_OPEN_FILE = 987
#: None is wrong too, unless it is the default or the row says `maybe`.
NEVER_RIGHT = [math.nan, b"a b", b"", object(), len, 1j, [object()], {object(): object()}]
NUMBERS = [NO_OPEN_FILE, 0, 2.5, True]


class Kind(NamedTuple):
    """The `right` forms all mean the same. A list among them is also tried as an iterator."""

    right: list[Any]
    wrong: list[Any]
    takes_none: bool = False


def maybe(kind):
    return kind._replace(takes_none=True)


def count(n):
    return Kind([n, np.int64(n), np.uint8(n), float(n)], [-1, 2.5, True, str(n), [n], ""])


def position(n):
    return Kind([n, np.int64(n)], [2.5, True, str(n)])


def number(x):
    return Kind([x, np.float32(x)], [str(x), [x], math.inf])


def text(value):
    return Kind([value, np.str_(value)], [*NUMBERS, [value]])


def choice(value):
    return Kind([value], [*NUMBERS, [value], "no such thing", np.array([value, value])])


def sentence(words):
    tokens = words.split()
    return Kind(
        [words, tokens, tuple(tokens), np.array(tokens), nltk.Tree("S", tokens)],
        [*NUMBERS, set(tokens), dict.fromkeys(tokens, 1), [tokens], [1, 2], ["a", None], ["a", ""]],
    )


def path(name):
    return Kind([str(name), Path(name)], [*NUMBERS, [str(name)], "a\0b"])


ENCODER = Kind([None], [*NUMBERS, ["ab"], "a\0b"])


def listed(items, *wrong):
    return Kind([items, tuple(items)], [*NUMBERS, "ab", [None], [3], *wrong])


def only(value, *wrong):
    return Kind([value], [*NUMBERS, "ab", *wrong])


SWITCH = Kind([False, np.False_, 0], ["no", 2, 0.5, [True]], takes_none=True)
CROSSED = [(0, 1), (1, 0)]
PAIR_LINKS = Kind(
    [
        CROSSED,
        "0-1 1-0",
        set(CROSSED),
        np.array(CROSSED),
        Alignment(CROSSED),
        AlignedSent(["a", "b"], ["y", "x"], Alignment(CROSSED)),
        SyncTree.from_text("<a/x b/y>"),
    ],
    [*NUMBERS, "a b", [0, 1], [(0.5, 1)], [(-1, 0)], [("0", "1")]],
)
CORPUS_LINKS = Kind(
    [LINKS, [CROSSED, [(0, 0)], [(0, 0)], CROSSED], "links.txt", Path("links.txt")],
    [*NUMBERS, set(LINKS), dict.fromkeys(LINKS), LINKS[:1], [None] * 4, [(0, 0)] * 4],
)
PERMUTATION = Kind(
    [[1, 0, 2], "1 0 2", (1, 0, 2), np.array([1, 0, 2], np.uint8)],
    [*NUMBERS, {0, 1}, {0: 1, 1: 0}, [0.0, 1.0], [0, 0], [[0], [1, 2]], [True, False], b"\0\1"],
)
A_BITEXT = only(BITEXT, PAIRS, [], dict(PAIRS))
SENTENCES = listed(["a b", "b a"], {"a": "b"})
SENTENCE_PAIRS = listed(PAIRS, ["ab"], [("a",)], [("a", None)], dict(PAIRS))
WEIGHTS = only({"f": 0.5}, {"f": "1"}, {"f": math.nan}, {1: 1}, [0.5])
DICTIONARY = Kind(
    [[("a", "x")], {("a", "x"): 1.0}, [["a", "x", np.float64(1)]], "words.txt", Path("words.txt")],
    [*NUMBERS, ["ax"], {"a": "x"}, [("a",)], [("a", "x", "1")], [(1, 2)]],
)
SPANS = Kind([[(0, 2)], "(a b)", np.array([[0, 2]])], [*NUMBERS, [0, 2], [(0.5, 2.0)], [(0, 1, 2)]])
SOURCE, TARGET, SEED, JOBS = sentence("a b"), sentence("y x"), maybe(count(1)), count(1)
SEED.wrong.remove([1])  # NumPy takes a list of seeds.
REPORT = Kind([lambda stage, done, total: None], [*NUMBERS, "ab"])
ENCODING, OUTPUT = text("utf-8"), path("out.txt")
COLUMNS = Kind(["1,2", (1, 2), (np.int64(1), np.int64(2))], [*NUMBERS, "1", (1,), (0, 1), (1.5, 2)])
POLICIES = {"position": choice("first"), "unlinked": choice("drop")}
READING = {"dialect": choice("sgram"), "start": choice("S"), "weights": WEIGHTS}
LEAVES = listed([SyncTree.leaf("a", "x"), SyncTree.leaf("b", "y")])
MODEL = sgram.LanguageModel.train(["y x"], smoothing="stupid-backoff")
SEARCH = {"pop_limit": maybe(count(5)), "dictionary": DICTIONARY}
TUNING = {
    "method": choice("mira"),
    "rounds": count(0),
    "seed": count(1),
    "jobs": JOBS,
    "report": REPORT,
}
EXTRACTING = {
    "bitext": A_BITEXT,
    "links": CORPUS_LINKS,
    "kind": choice("phrase"),
    "max_phrase": count(2),
    "jobs": JOBS,
}
TRANSLATING = {
    "translate": {"sentence": SOURCE},
    "translate_all": {"sentences": listed(["a b", "b a"], {"a": "b"}, BITEXT), "jobs": JOBS},
    "nbest": {"sentence": SOURCE, "n": count(2)},
    "least_risky": {"sentence": SOURCE, "n": count(2), "scale": number(0.5)},
    "forest": {"sentence": SOURCE},
    "force": {"source": sentence("7 8"), "target": sentence("7 8")},
    "tune": {
        "pairs": Kind([*SENTENCE_PAIRS.right, BITEXT], [*SENTENCE_PAIRS.wrong, [], np.array(3)]),
        **TUNING,
    },
    "with_weights": {"weights": only({"Glue": 0.5}, *WEIGHTS.wrong, {"Glue": None})},
}
TRANSLATORS = {
    "Translator": lambda: sgram.Translator(made("Grammar"), MODEL),
    "StackTranslator": lambda: sgram.Translator(made("Grammar"), MODEL, distortion_limit=2),
    "System": lambda: sgram.System.load(FIXTURES / "hiero.system"),
    "RawSystem": lambda: sgram.System.load(FIXTURES / "raw.system"),
    "MosesSystem": lambda: sgram.System.load(FIXTURES / "moses.system"),
}
PROFILING = {"links": CORPUS_LINKS, **POLICIES, "jobs": JOBS, "report": REPORT}
BUILDS = {
    "Bitext": lambda: BITEXT,
    "Grammar": lambda: Grammar.from_text(RULES),
    "Forest": lambda: made("Grammar").parse("a b", "y x"),
    "SyncTree": lambda: made("Forest").best(),
    "Aligner": lambda: sgram.train_aligner(BITEXT),
    "SentenceAlignment": lambda: sgram.align_sentences(["a b", "b a"], ["y x", "x y"]),
    "Alignment": lambda: made("Aligner").align("a b", "y x"),
    "Tables": lambda: made("Aligner").tables(),
    "IbmTables": lambda: sgram.Aligner.load(FIXTURES / "ibm3.aligner").tables(),
    "Comparison": lambda: sgram.compare(BITEXT, [], links={"one": LINKS, "two": ["0-0"] * 4}),
    "ReorderingProfile": lambda: sgram.ReorderingProfile(BITEXT, LINKS),
    "ReorderingComparison": lambda: sgram.ReorderingComparison({"a": made("ReorderingProfile")}),
    "Preorderer": lambda: sgram.Preorderer.load(FIXTURES / "english.preorderer"),
    "LanguageModel": lambda: sgram.LanguageModel.train(["a b", "b a"]),
    "Picture": lambda: sgram.draw("0-0"),
    "Score": lambda: sgram.score("wer", ["a b", "b"], ["a b", "a"]),
    **TRANSLATORS,
}

#: Switches are found by their defaults.
CALLS = {
    "tokenize": {"text": text("a, b")},
    **{
        name: {
            "path": path("pairs.tsv"),
            "target": Kind([None], NUMBERS),
            "encoding": ENCODING,
            "columns": COLUMNS,
        }
        for name in ["Bitext.read", "Bitext.read_in_parts"]
    },
    "Bitext.from_pairs": {"pairs": SENTENCE_PAIRS, "columns": COLUMNS},
    "Bitext.to_nltk": {"links": Kind(CORPUS_LINKS.right[:2], CORPUS_LINKS.wrong)},
    "read_links": {"path": path("links.txt"), "encoding": ENCODING},
    "read_gold": {
        "path": path("links.txt"),
        "base": count(0),
        "bitext": A_BITEXT,
        "encoding": ENCODING,
    },
    "write_links": {
        "path": maybe(OUTPUT),
        "links": listed(LINKS, set(LINKS)),
        "format": choice("pharaoh"),
        "bitext": A_BITEXT,
    },
    "score_alignments": {"links": listed(LINKS, set(LINKS)), "gold": listed(LINKS, set(LINKS))},
    "Grammar": {
        "rules": listed([Rule("S", ("a",), ("x",))], ["S -> a/x"]),
        "start": choice("S"),
        "weights": WEIGHTS,
        "name": text("g"),
    },
    "Grammar.load": {
        "only_for": SENTENCES,
        "path": path("rules.itg"),
        **READING,
        "weights": Kind([{"f": 1}, "weights.txt"], [*NUMBERS, {"f": "1"}]),
        "encoding": ENCODING,
    },
    "Grammar.from_text": {"text": text(RULES), **READING},
    "Grammar.from_lexicon": {
        "lexicon": DICTIONARY,
        **dict.fromkeys(["straight", "inverted", "unlinked"], number(0.5)),
        "text": SENTENCE_PAIRS,
        "encoding": ENCODING,
    },
    "Grammar.save": {"path": OUTPUT, "dialect": choice("sgram")},
    "Grammar.parse": {
        "source": SOURCE,
        "target": TARGET,
        "max_span": count(2),
        "links": PAIR_LINKS,
        "source_brackets": SPANS,
        "target_brackets": SPANS,
        "beam": count(5),
    },
    "Grammar.normalize": {},
    "Grammar.test": {
        "cases": Kind([["a b ||| y x"]], [*NUMBERS, [None], [("a", "x")]]),
        "max_span": count(2),
        "beam": count(5),
        "encoding": ENCODING,
    },
    "Grammar.sample": {"n": count(2), "rng": SEED, "max_words": count(200)},
    "Grammar.train": {
        "pairs": SENTENCE_PAIRS,
        "iterations": maybe(count(2)),
        "smoothing": number(0.5),
        "max_span": count(2),
        "beam": count(5),
        "jobs": JOBS,
    },
    "Grammar.to_nltk": {"side": choice("target")},
    "convert_grammar": {
        "path": path("rules.itg"),
        "output": maybe(OUTPUT),
        "to": choice("sgram"),
        "dialect": choice("sgram"),
        "weights": only(("weights.txt", Path("new.txt")), (1, 2), ["weights.txt"], {"f": 1}),
        "encoding": ENCODING,
    },
    "Forest.kbest": {"k": count(2)},
    "Forest.sample": {"rng": SEED},
    "SyncTree.from_text": {"text": text("[a/x b/y]")},
    "SyncTree.from_links": {"source": SOURCE, "target": TARGET, "links": PAIR_LINKS},
    "SyncTree.leaf": {"source": SOURCE, "target": TARGET, "label": text("S")},
    "SyncTree.straight": {"children": LEAVES, "label": text("S")},
    "SyncTree.inverted": {"children": LEAVES, "label": text("S")},
    "SyncTree.to_nltk": {"side": choice("target")},
    "biparse": {
        "scores": Kind([np.eye(2), ((1, 0), (0, 1))], [*NUMBERS, "ab", [[1], [1, 2]]]),
        "source": SOURCE,
        "target": TARGET,
        "beam": count(2),
        "max_block": count(2),
        "inverted": number(0.5),
    },
    "induce_grammar": {
        "bitext": A_BITEXT,
        "links": CORPUS_LINKS,
        "labels": count(1),
        "seed": count(1),
        "jobs": JOBS,
        "report": REPORT,
    },
    "align_sentences": {
        "source": Kind([["a b", "b a"], np.array(["a b", "b a"])], [*NUMBERS, [3], {"a"}, "a\nb"]),
        "target": Kind([["y x", "x y"], ("y x", "x y")], [*NUMBERS, [None], [["y x"], "x y"]]),
        "model": choice("lexical"),
        "least": number(0.25),
        "dictionary": DICTIONARY,
        "aligner": Kind([None], [*NUMBERS, "ab", BITEXT]),
        "train": Kind([BITEXT, [BITEXT]], [*NUMBERS, "ab", PAIRS]),
        "encoder": ENCODER,
        "encoding": ENCODING,
        "jobs": JOBS,
        "report": REPORT,
    },
    "SentenceAlignment.to_bitext": {},
    "SentenceAlignment.save": {
        "path": maybe(OUTPUT),
        "format": choice("tmx"),
        "languages": Kind([("en", "de"), ["en", "de"]], [*NUMBERS, "en", ("en", "en"), ("", "de")]),
    },
    "score_beads": {
        **{
            name: Kind([[([0, 1], [0])], ["[0, 1]:[0]"]], [*NUMBERS, [(0, 0)], ["0-0"]])
            for name in ("hypothesis", "gold")
        },
        "encoding": ENCODING,
    },
    "train_aligner": {
        "bitext": Kind([BITEXT, [BITEXT]], A_BITEXT.wrong),
        "model": choice("hmm"),
        "direction": choice("both"),
        "iterations": count(1),
        "dictionary": DICTIONARY,
        "classes": only((None, None), {"a": 1}, ({"a": "b"}, None), ("a", "b")),
        "dev_gold": Kind([None], [*NUMBERS, "ab", BITEXT, (PAIRS, LINKS), (BITEXT, None)]),
        "encoder": ENCODER,
        "sample": count(3),
        "seed": SEED,
        "jobs": JOBS,
        "report": REPORT,
    },
    "Aligner.load": {"path": path(FIXTURES / "itg.aligner"), "encoder": ENCODER},
    "Aligner.save": {"path": OUTPUT},
    "Aligner.align": {"source": SOURCE, "target": TARGET, "direction": choice("both")},
    "Aligner.parse": {"source": SOURCE, "target": TARGET, "direction": choice("both")},
    "Aligner.align_all": {
        "bitext": A_BITEXT,
        "direction": choice("both"),
        "jobs": JOBS,
        "report": REPORT,
    },
    "Aligner.lexicon": {"least": number(0.25)},
    "Aligner.tables": {"direction": choice("reverse")},
    "Alignment.project": {
        "span": Kind([(0, 1), np.array([0, 1])], [*NUMBERS, "01", {0, 1}, (0.5, 1.0), (1, 0)]),
        "unit": choice("tokens"),
    },
    "Tables.t": {"f": text("x"), "e": maybe(text("a"))},
    "Tables.translations": {"e": maybe(text("a"))},
    "Tables.jump": {
        "distance": maybe(position(1)),
        "previous": maybe(text("x")),
        "f": maybe(text("y")),
    },
    "IbmTables.t": {"f": text("Haus"), "e": maybe(text("house"))},
    "IbmTables.n": {"fertility": position(1), "e": maybe(text("house"))},
    "IbmTables.d": dict.fromkeys("jilm", position(2)),
    "symmetrize": {"forward": PAIR_LINKS, "reverse": PAIR_LINKS, "heuristic": choice("union")},
    "compare": {
        "bitext": A_BITEXT,
        "models": listed([], "itg", ["no such thing"]),
        "gold": CORPUS_LINKS,
        "links": only({"one": LINKS}, LINKS, {"one": None}, {1: LINKS}),
        "train": listed([BITEXT], PAIRS, BITEXT),
        "encoder": ENCODER,
        "seed": SEED,
        "jobs": JOBS,
        "report": REPORT,
    },
    "Comparison.agreement": {"first": choice("one"), "second": choice("two")},
    "Comparison.disagreements": {
        "first": choice("one"),
        "second": choice("two"),
        "most": maybe(count(1)),
    },
    "Comparison.to_json": {
        "between": maybe(listed(["two", "one"], ["one"], {"one", "two"})),
        "most": maybe(count(1)),
    },
    "factorize": {"permutation": PERMUTATION},
    "binarizations": {"permutation": PERMUTATION},
    "measure_permutation": {"permutation": PERMUTATION},
    "factorize_links": {"links": PAIR_LINKS},
    "measure_links": {"links": PAIR_LINKS, **POLICIES},
    "to_permutation": {"links": PAIR_LINKS, "length": count(3), **POLICIES},
    "Treebank.read": {"path": path("source.trees"), "encoding": ENCODING},
    "ReorderingProfile": {"bitext": A_BITEXT, "source_trees": path("source.trees"), **PROFILING},
    "ReorderingProfile.from_sides": {
        "source": path("source.trees"),
        "target": path("target.txt"),
        "encoding": ENCODING,
        **PROFILING,
    },
    "ReorderingProfile.records": {"by": choice("pair")},
    "ReorderingComparison": {
        "profiles": only({"a": sgram.ReorderingProfile(BITEXT, LINKS)}, {}, {"a": 1})
    },
    "ReorderingComparison.records": {"by": choice("pair")},
    "ReorderingComparison.to_json": {"most": maybe(count(1))},
    "ReorderingProfile.patterns": {"most": maybe(count(1)), "examples": maybe(count(1))},
    "ReorderingProfile.triggers": {"most": maybe(count(1))},
    "ReorderingProfile.to_json": {"most": maybe(count(1))},
    "train_preorderer": {
        "bitext": A_BITEXT,
        "links": CORPUS_LINKS,
        "epochs": count(1),
        "position": choice("first"),
        "seed": SEED,
        "jobs": JOBS,
        "report": REPORT,
    },
    **{
        name: {"bitext": A_BITEXT, "links": CORPUS_LINKS, "position": choice("last"), "jobs": JOBS}
        for name in ["oracle_preorderings", "Preorderer.evaluate"]
    },
    "Preorderer.load": {"path": path(FIXTURES / "english.preorderer")},
    "Preorderer.save": {"path": OUTPUT},
    "Preorderer.reorder": {"sentence": SOURCE},
    "LanguageModel.score_words": {"sentence": SOURCE},
    "LanguageModel.train": {
        "prune": Kind([[0, 1], (0, 1), np.array([0, 1])], [*NUMBERS, "0 1", [-1], [0.5]]),
        "vocabulary": Kind([["a", "b"], {"a", "b"}], [*NUMBERS, [1], ["a b"]]),
        "sentences": SENTENCES,
        "order": count(2),
        "smoothing": choice("stupid-backoff"),
    },
    "LanguageModel.load": {"path": path(FIXTURES / "german.arpa"), "encoding": ENCODING},
    "LanguageModel.save": {"path": OUTPUT},
    "LanguageModel.score": {"sentence": SOURCE},
    "LanguageModel.score_each": {"sentences": SENTENCES},
    "LanguageModel.perplexity": {"sentences": SENTENCES},
    "Translator.from_config": {
        "path": path("cdec.ini"),
        "weights": Kind([{"f": 1}, "weights.txt"], [*NUMBERS, {"f": "1"}, [0.5]]),
        "distortion_limit": maybe(Kind([None], count(2).wrong)),
        "pop_limit": count(5),
        "only_for": SENTENCES,
        "encoding": ENCODING,
    },
    "Translator": {
        "grammar": only(Grammar.from_text(RULES), RULES),
        "language_models": Kind([MODEL, [MODEL], (MODEL,)], listed([]).wrong),
        "weights": Kind(
            [{"f": 1}, "weights.txt", Path("weights.txt")],
            [*NUMBERS, {"f": "1"}, {"f": math.nan}, {1: 1}, [0.5]],
        ),
        "max_span": count(2),
        "distortion_limit": count(2),
        **SEARCH,
    },
    "System.load": {"path": path(FIXTURES / "hiero.system"), **SEARCH},
    **{f"{owner}.{name}": row for owner in TRANSLATORS for name, row in TRANSLATING.items()},
    "extract": {**EXTRACTING, "only_for": SENTENCES},
    "train_system": {
        **EXTRACTING,
        **TUNING,
        "folder": path("system"),
        "dev": A_BITEXT,
        "mono": SENTENCES,
        "aligner": choice("hmm"),
        "tokenize": Kind([False, np.False_, ()], ["en", ("en",), (1, 2), 3]),
        "order": count(2),
        "distortion_limit": count(2),
        "epochs": Kind([None], [0, 1.5, "2", 2]),
    },
    "Score.against": {
        "baseline": only(sgram.score("wer", ["a", "b"], ["a b", "a"])),
        "samples": count(5),
        "seed": count(1),
    },
    "draw": {
        "thing": Kind(PAIR_LINKS.right, [*NUMBERS, [0, 1], [(-1, 0)]]),
        "source": SOURCE,
        "target": TARGET,
        "view": choice("grid"),
        "gold": PAIR_LINKS,
    },
    "Picture.save": {"path": OUTPUT, "format": choice("svg")},
    "Picture.text": {},
    "write_html": {
        "path": maybe(OUTPUT),
        "report": only(sgram.ReorderingProfile(BITEXT, LINKS), BITEXT),
        "most": maybe(count(1)),
    },
}

#: What an error may call an argument, besides its own name.
ALSO_CALLED = {
    "links": "link",
    "gold": "links?",
    "pairs": "row|pair",
    "forward": "link",
    "reverse": "link",
    "thing": "draw|links?",
    "permutation": "position",
    "sentences": "sentence",
    "mono": "sentence",
    "only_for": "sentence",
    "models": "model",
    "scores": "score",
    "first": "system",
    "second": "system",
    "to": "dialect",
}


@cache
def made(name):
    return BUILDS[name]()


def function_called(name):
    owner, _, member = name.rpartition(".")
    if not owner:
        return getattr(sgram, name)
    unbound = getattr(getattr(sgram, owner, None), member, None)
    return unbound if inspect.ismethod(unbound) else getattr(made(owner), member)


def outcome(function, arguments):
    """Something to compare, with all that is lazy worked out."""
    result = function(**arguments)
    if isinstance(result, sgram.Forest):
        return str(result.best()), result.log_inside()
    return str(list(result) if isinstance(result, Iterator) else result)


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch, write):
    monkeypatch.chdir(tmp_path)
    write("rules.itg", RULES)
    write("cdec.ini", "formalism=scfg\ngrammar=rules.cdec\n")
    write("rules.cdec", "[X] ||| a ||| x ||| f=1\n")
    write("links.txt", "\n".join(LINKS))
    write("pairs.tsv", "a b\ty x\n")
    write("source.trees", "".join(f"(S {' '.join(source)})\n" for source, _ in BITEXT))
    write("target.txt", "".join(f"{' '.join(target)}\n" for _, target in BITEXT))
    write("words.txt", "a\tx\n")
    write("weights.txt", "f 1\n")


@pytest.mark.parametrize("name", CALLS)
def test_every_right_form_gives_the_same_result(name):
    function, kinds = function_called(name), CALLS[name]
    usual = {argument: kind.right[0] for argument, kind in kinds.items()}
    expected = outcome(function, usual)
    for argument, kind in kinds.items():
        iterators = [iter(form) for form in kind.right if type(form) is list]
        for form in kind.right[1:] + iterators:
            assert outcome(function, usual | {argument: form}) == expected, (argument, form)


@pytest.mark.parametrize("name", CALLS)
def test_a_wrong_value_gives_an_input_error_that_names_the_argument(name):
    function, kinds = function_called(name), CALLS[name]
    usual = {argument: kind.right[0] for argument, kind in kinds.items()}
    faults = []
    for argument, parameter in inspect.signature(function).parameters.items():
        kind = SWITCH if isinstance(parameter.default, bool) else kinds[argument]
        wrong = [value for value in NEVER_RIGHT if kind is not REPORT or not callable(value)]
        wrong += kind.wrong + ([] if kind.takes_none or parameter.default is None else [None])
        for value in wrong:
            try:
                answer = outcome(function, usual | {argument: value})
            except InputError as error:
                answer = error.cause
                if re.search(rf"\b({argument}|{ALSO_CALLED.get(argument, argument)})\b", answer):
                    continue
            except Exception as error:
                answer = repr(error)
            faults.append(f"{argument}={value!r:.40}: {answer!s:.100}")
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("rule", "cause"),
    [
        (Rule(None, ("a",), ("x",)), "the label of a rule"),
        (Rule("S", None, ("x",)), "the source of a rule"),
        (Rule("S", ("a",), (1,)), "the target of a rule"),
        (Rule("S", ("a",), ("x",), math.nan), "the weight of a rule"),
        (Rule("S", ("a",), ("x",), -1), "the weight of a rule"),
        (Rule("S", ("a",), ("x",), 1, [0.5]), "the features of a rule"),
        (Rule("S", ("a",), ("x",), links=((0, 1),)), "link 0-1 of a rule"),
        (Rule("S", (Gap("S", "0"),), (Gap("S", 0),)), "the source of a rule"),
        (Rule("S", (Gap("S", 1),), (Gap("S", 1),)), "gaps of a rule for S do not match"),
        (Rule("S", (Gap("S", 0),), ()), "gaps of a rule for S do not match"),
    ],
)
def test_a_grammar_refuses_an_unsound_rule(rule, cause):
    with pytest.raises(InputError, match=cause):
        Grammar([rule])


@pytest.mark.parametrize("source", ["the house", ["the", "house"], np.array(["the", "house"])])
def test_a_side_of_a_rule_may_be_any_sentence(source):
    grammar = Grammar([Rule("S", source, "Haus", links="1-0")])
    assert grammar.rules == (Rule("S", ("the", "house"), ("Haus",), links=((1, 0),)),)


@pytest.mark.parametrize("weights", [3, "f", [0.5], {"f": "1"}])
def test_a_rule_is_weighed_only_by_named_numbers(weights):
    with pytest.raises(InputError, match="weights"):
        Rule("S", ("a",), ("x",), features={"f": 1.0}).log_weight(weights)


def test_infinity_and_none_still_mean_no_limit():
    forest = made("Grammar").parse("a b", max_span=math.inf)
    assert len(forest.kbest(math.inf)) == 2
    assert len(made("Comparison").disagreements("one", "two", None)) == 2


def test_a_generator_checks_its_arguments_at_the_call():
    with pytest.raises(InputError, match="bitext: expected a Bitext"):
        made("Aligner").align_all(PAIRS)


def test_a_warning_points_at_the_caller():
    with pytest.warns(sgram.SgramWarning) as caught:
        Grammar.from_text("S -> [A S] | a/x")
    assert caught[0].filename == __file__
