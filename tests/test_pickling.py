"""Every public object survives pickling and copying, and works in another process."""

import copy
import multiprocessing
import pickle
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from pathlib import Path

import numpy as np
import pytest
from engines import ENGINES, parse_with

import sgram
from sgram import Bitext, Grammar, SyncTree
from sgram.align.registry import MODELS
from sgram.demo import CORPUS
from sgram.formats.pharaoh import parse_links

pytestmark = pytest.mark.filterwarnings("ignore::sgram.SgramWarning")

FIXTURES = Path(__file__).parent / "fixtures"
RULES = "S -> [A A] @ 0.5 f=1\nA -> [A A] @ 0.3\nA -> <A A> @ 0.2\nA -> a/x | b/y"
PAIR = "I have read the book .", "ich habe das Buch gelesen ."
SCORES = np.random.default_rng(0).normal(size=(5, 6))
SOURCES = PAIR[0], "a b", ""
DEPTH = 1200  # Beyond the limit on recursion.


def grammar():
    return Grammar.from_text(RULES, weights={"f": 0.5})


@cache
def bitext():
    return Bitext.from_pairs(list(Bitext.read(CORPUS))[:40])


@cache
def trained(model="itg"):
    """On threads, and with a `report` that cannot itself be pickled."""
    return sgram.train_aligner(bitext(), model, iterations=1, jobs=2, report=lambda *_: None)


@cache
def links():
    return [alignment.links for alignment in trained().align_all(bitext(), jobs=2)]


def deep_tree():
    tree = SyncTree.leaf("a", "x")
    for depth in range(DEPTH):
        tree = (SyncTree.inverted if depth % 2 else SyncTree.straight)(
            [tree, SyncTree.leaf("b", "y")]
        )
    return tree


def deep_permutation():
    """From the middle outward, by turns below and above."""
    return sgram.factorize([DEPTH // 2 + (k // 2 if k % 2 == 0 else -k // 2) for k in range(DEPTH)])


# Each `use_*` asks all that fills a cache, and gives answers that compare by value.


def use_grammar(grammar):
    source, target = grammar.sample(1, rng=0, max_words=6)[0]
    trees = grammar.parse(source, target).best(), grammar.parse(source).best()
    return str(grammar), dict(grammar.weights), trees


def use_forest(forest):
    answers = [repr(forest), forest.reason, forest.count(), forest.log_inside(), forest.kbest(3)]
    if forest:
        answers += forest.sample(0), forest.inside_weights(), forest.outside_weights()
        answers.append(forest.expected_counts())
    return answers, forest.target and forest.link_posteriors().tolist()


def use_tree(tree):
    return str(tree), [
        (node.source_span, node.target_span, node.rule, node.log_weight) for node in tree.nodes()
    ]


def use_permutation_tree(tree):
    return tree, str(tree), tree.max_arity, [child.links for child in tree.children]


def use_aligner(aligner):
    alignment, t = aligner.align(*PAIR), aligner.tables().t("Buch", "book")
    return alignment, t, list(map(str, aligner.lexicon())), list(aligner.perplexities)


def use_error(error):
    return type(error), str(error), error.args, vars(error)


def use_tokens(tokens):
    return [(token, token.start, token.end, token.before, token.after) for token in tokens]


def use_bitext(bitext):
    return bitext.name, list(bitext), bitext.source.character_offsets(0)


def use_step(step):
    return step.log_likelihood, step.reasons, use_grammar(step.grammar)


def use_alignment(alignment):
    return alignment, alignment.tree


def use_tables(tables):
    return tables.t("Buch", "book"), tables.translations("book")


def use_lexicon(lexicon):
    return str(Grammar.from_lexicon(copy.copy(lexicon)))


def use_report(report):
    return str(report), report.to_json()


def use_preorderer(preorderer):
    return preorderer.reorder(PAIR[0])


def use_language_model(model):
    return model.score(PAIR[1])


def use_picture(picture):
    return picture.text(), picture.svg(), picture.tikz()


def use_translation(translation):
    return translation, str(translation.tree), translation.links


def use_translator(translator):
    return dict(translator.weights), [use_translation(translator.translate(s)) for s in SOURCES]


def use_translation_forest(forest):
    return forest.count(), forest.log_inside(), [str(tree) for tree in forest.kbest(3)]


def use_score(score):
    return str(score), score.to_dict(), list(map(str, score.sentences())), score.against(score, 5)


def itself(value):
    return value


def on_engine(engine, target):
    return parse_with(engine, grammar(), "a b a b", target)


def tables_of(model):
    return trained(model).tables()


def translator(**options):
    return sgram.Translator(grammar(), sgram.LanguageModel.train(["y x"]), **options)


TRANSLATORS = {
    "translator": translator,
    "stack translator": partial(translator, distortion_limit=2),
    **{
        path.name: partial(sgram.System.load, path)
        for path in sorted(FIXTURES.glob("*.system"))
        if path.stem != "neural"
    },
}


def translations_by(build):
    return list(map(build().translate, SOURCES))


def use_translations(translations):
    return list(map(use_translation, translations))


def forest_by(build):
    return build().forest(PAIR[0])


OBJECTS = {
    "grammar": (grammar, use_grammar),
    "induced grammar": (lambda: sgram.induce_grammar(bitext(), links(), labels=2), use_grammar),
    "rules and gaps": (lambda: grammar().rules, itself),
    "grammar report": (lambda: grammar().check(), str),
    "suite report": (lambda: grammar().test(["a b", "* a"]), str),
    "grammar with features": (lambda: Grammar.load("agreement"), str),
    "forest with a copy": (lambda: Grammar.load("agreement").parse("Ada sleeps"), use_forest),
    "training step": (lambda: next(grammar().train([("a b", "x y")])), use_step),
    **{f"{e} forest": (partial(on_engine, e, "y x x y"), use_forest) for e in ENGINES},
    **{f"{e} forest, no parse": (partial(on_engine, e, "y x x"), use_forest) for e in ENGINES},
    "forest of a source": (lambda: grammar().parse("a b a"), use_forest),
    "forest of an unknown word": (lambda: grammar().parse("a c", "x y"), use_forest),
    "pruned forest": (lambda: grammar().parse("a b a b", "y x x y", beam=1), use_forest),
    "biparse": (lambda: sgram.biparse(SCORES), use_forest),
    "biparse with a beam": (lambda: sgram.biparse(SCORES, beam=2), use_forest),
    "binarizations": (lambda: sgram.binarizations("1 2 3 5 4"), use_forest),
    "aligner's forest": (lambda: trained().parse(*PAIR), use_forest),
    "tree": (lambda: grammar().parse("a b a", "x x y").best(), use_tree),
    "subtree": (lambda: grammar().parse("a b a", "x x y").best().children[1], use_tree),
    "deep tree": (deep_tree, use_tree),
    "tree of links": (lambda: sgram.factorize_links("0-1 1-3 2-0 3-2"), use_permutation_tree),
    "deep permutation tree": (deep_permutation, use_permutation_tree),
    "tokens": (lambda: sgram.tokenize(" Well, no. "), use_tokens),
    "bitext": (bitext, use_bitext),
    "raw bitext": (lambda: Bitext.from_pairs([("No, no.", "Nein!")], tokenize=True), use_bitext),
    **{f"{model} aligner": (partial(trained, model), use_aligner) for model in MODELS},
    **{f"{model} tables": (partial(tables_of, model), use_tables) for model in ("itg", "ibm4")},
    "lexicon": (lambda: trained().lexicon(), use_lexicon),
    "alignment": (lambda: trained().align(*PAIR), use_alignment),
    "alignment score": (lambda: sgram.score_alignments(["0-0"], [parse_links("0-0 1?1")]), itself),
    "sentence alignment": (lambda: sgram.align_sentences(PAIR[:1], PAIR[1:]), list),
    "bead": (lambda: sgram.align_sentences(PAIR[:1], PAIR[1:])[0], itself),
    "bead score": (lambda: sgram.score_beads(["[0]:[0]"], ["[0]:[0, 1]"]), itself),
    "comparison": (lambda: sgram.compare(bitext(), ["ibm1", "hmm"], gold=links()), use_report),
    "profile": (lambda: sgram.ReorderingProfile(bitext(), links()), use_report),
    "profiles": (
        lambda: sgram.ReorderingComparison({"a": sgram.ReorderingProfile(bitext(), links())}),
        use_report,
    ),
    "measures": (lambda: sgram.measure_permutation("2 4 1 3"), itself),
    "preorderer": (lambda: sgram.Preorderer.load(FIXTURES / "english.preorderer"), use_preorderer),
    "preordering": (lambda: next(sgram.oracle_preorderings(bitext(), links())), use_alignment),
    "language model": (lambda: sgram.LanguageModel.train(bitext().target), use_language_model),
    **{name: (build, use_translator) for name, build in TRANSLATORS.items()},
    **{
        f"translations by {name}": (partial(translations_by, build), use_translations)
        for name, build in TRANSLATORS.items()
    },
    **{
        f"forest of {name}": (partial(forest_by, build), use_translation_forest)
        for name, build in TRANSLATORS.items()
    },
    "score": (lambda: sgram.score("bleu", PAIR, [PAIR[0], "ich habe es gelesen ."]), use_score),
    "picture": (lambda: sgram.draw(trained().align(*PAIR)), use_picture),
    "input error": (
        lambda: sgram.InputError("bad", path=Path("a"), line=3, column=1, text="x", remedy="Mend."),
        use_error,
    ),
    **{
        name: (partial(getattr(sgram, name), "why"), use_error)
        for name in sgram.__all__
        if name.endswith(("Error", "Warning"))
    },
}


@pytest.mark.parametrize("name", OBJECTS)
def test_a_copy_gives_the_same_answers_and_use_does_not_swell_it(name):
    build, use = OBJECTS[name]
    original = build()
    fresh = pickle.dumps(original)
    expected = use(original)
    used = pickle.dumps(original)
    for twin in pickle.loads(fresh), pickle.loads(used), copy.deepcopy(original):
        assert use(twin) == expected
    assert len(used) < 1.5 * len(fresh)


def use_and_return(use, thing):
    return use(thing), thing


@pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")
@pytest.mark.parametrize(
    "method", sorted({"fork", "spawn"} & {*multiprocessing.get_all_start_methods()})
)
def test_everything_works_in_a_process_pool(method, monkeypatch):
    monkeypatch.syspath_prepend(
        Path(__file__).parent.parent
    )  # For a new process to find this file.
    things = {name: (use, build()) for name, (build, use) in OBJECTS.items()}
    with ProcessPoolExecutor(1, multiprocessing.get_context(method)) as pool:
        for name, (use, thing) in things.items():
            answers, returned = pool.submit(use_and_return, use, thing).result(timeout=300)
            assert answers == use(thing) == use(returned), name
        assert pool.submit(align_on_threads, trained(), bitext()).result(timeout=300) == links()
        error = pool.submit(Grammar.from_text, "S -> a/x\nS -> [").exception(timeout=300)
    assert (type(error), error.path, error.line) == (sgram.InputError, "<text>", 2)


def align_on_threads(aligner, bitext):
    return [alignment.links for alignment in aligner.align_all(bitext, jobs=2)]


def test_an_aligner_leaves_its_training_text_behind():
    text = Bitext.from_pairs([("a b c", "x y z")] * 5000)
    assert len(pickle.dumps(sgram.train_aligner(text, "ibm1"))) < len(pickle.dumps(text)) / 5


def test_a_lexicon_goes_on_from_where_it_was():
    entries, lexicon = list(trained().lexicon()), trained().lexicon()
    next(lexicon)
    assert list(pickle.loads(pickle.dumps(lexicon))) == list(lexicon) == entries[1:]


def test_shared_subtrees_are_pickled_once():
    tree = SyncTree.leaf("a", "x")
    for _ in range(40):
        tree = SyncTree.straight([tree, tree])
    assert pickle.loads(pickle.dumps(tree)).source_span == (0, 2**40)


@pytest.mark.parametrize("duplicate", [pickle.dumps, copy.deepcopy])
def test_a_cluster_says_that_it_is_a_connection(duplicate):
    cluster = sgram.Cluster.__new__(sgram.Cluster)  # Not connected to anything.
    cluster.address = "the address"
    with pytest.raises(sgram.ClusterError, match="is a connection"):
        duplicate(cluster)


def test_a_syntax_error_holds_nothing_that_cannot_be_pickled():
    """Once Dask is imported, an error is pickled with all that led to it."""
    with pytest.raises(sgram.InputError) as caught:
        Grammar.from_text("S -> [")
    error = caught.value
    while error is not None:
        assert isinstance(error, sgram.InputError)
        error = error.__context__
