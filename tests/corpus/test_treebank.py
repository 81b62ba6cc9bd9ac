import pickle

import nltk
import pytest
from trees import conllu

from sgram import InputError, SgramWarning
from sgram.corpus.sentences import Sentences
from sgram.corpus.sides import Side, bitext_of
from sgram.corpus.tree_matching import match_trees
from sgram.corpus.treebank import Treebank

GERMAN = conllu("geh/VERB/0/root 1.1=du 2-3=zum zu/ADP/4/case dem/DET/4/det New~York/PROPN/1/obl")
CAT, DOG = "(S (NP (DT a) (NN cat)) (VB sat))\n", "(S (NN dogs) (VB bark))\n"


@pytest.fixture
def read(write):
    return lambda text: Treebank.read(write("trees", text))


def matched(treebank, *sentences):
    return match_trees(treebank, Sentences.of(sentences), "corpus")


def test_conllu_with_a_multiword_token_and_an_empty_node(read):
    [tree] = treebank = read("# newdoc\n\n# sent_id = s1\n" + GERMAN.rstrip("\n"))
    assert tree.words == ("geh", "zu", "dem", "New York")
    assert (tree.heads, tree.relations) == ((-1, 3, 3, 0), ("root", "case", "det", "obl"))
    assert (tree.line, tree.sentence_id, tree.multiwords) == (3, "s1", (("zum", 1, 3),))
    assert pickle.loads(pickle.dumps(treebank)).trees == treebank.trees


def test_penn_as_the_treebank_writes_it(read):
    text = """
( (S (NP-SBJ-1 (-LRB- -LRB-) (CD 1\\/2))
     (VP=2 (VBD fell)
           (NP (-NONE- *-1))) ))

((FRAG (UH oh)))
"""
    fell, oh = read(text)
    assert (fell.words, fell.tags) == (("(", "1/2", "fell"), ("-LRB-", "CD", "VBD"))
    assert fell.phrases == (("ROOT", 0, 3, -1), ("S", 0, 3, 0), ("NP", 0, 2, 1), ("VP", 2, 3, 1))
    assert (fell.line, oh.line, oh.words) == (2, 6, ("oh",))


def test_real_brackets_are_read_as_nltk_reads_them(shared_data):
    path = shared_data / "trees/ghkm/tanaka-dev.tree"
    for tree, line in zip(Treebank.read(path), path.read_text().splitlines(), strict=True):
        theirs = nltk.Tree.fromstring(line)
        assert list(zip(tree.words, tree.tags, strict=True)) == theirs.pos()
        phrases = [(t.label(), t.leaves()) for t in theirs.subtrees(lambda t: t.height() > 2)]
        assert [(p.label, list(tree.words[p.start : p.end])) for p in tree.phrases] == phrases


def test_depth_is_no_limit(read):
    assert len(read("(X " * 5000 + "a" + ")" * 5000)[0].phrases) == 4999


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CAT + "(S (NN a)\n" + DOG, r"trees:2: a \( of the tree .* never closed"),
        (CAT + "(S (NN a)))\n", r"trees:2:11: this \) closes no bracket"),
        (CAT + "failed\n", "trees:2:1: 'failed' is outside any tree"),
        ("\na cat\n", "trees:2: expected trees"),
        (conllu("a/X/0/root b/X/3/dep c/X/2/dep"), "trees:3: .*cycle of heads: 3 → 2 → 3"),
        (conllu("a/X/1/dep"), "trees:1: .*cycle of heads: 1 → 1"),
        (conllu("a/X/0/root b/X/7/dep"), "trees:2: word 2, 'b', has the head '7'"),
        (conllu("a/X/0/root b/X/_/dep"), "trees:2: word 2, 'b', has the head '_'"),
        (conllu("a/X/0/root").strip() + "\n" + GERMAN, "trees:2: expected word 2, not '1'"),
        (conllu("1-2=ab a/X/0/root"), "trees:1: the token 'ab' ends at word 2"),
        (conllu("a/X/0/root 1-2=ab b/X/1/dep"), "trees:2: the token 1-2 must stand"),
        (GERMAN.replace("\t", " "), "trees:1: .* 10 columns, and this line has 1"),
    ],
)
def test_a_fault_has_its_line(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("sentence", "spans"),
    [
        ("geh zu dem New_York", [(0, 1), (1, 2), (2, 3), (3, 4)]),
        ("geh zum New\u00a0York", [(0, 1), (1, 2), (1, 2), (2, 3)]),
        ("geh zum New York", [(0, 1), (1, 2), (1, 2), (2, 4)]),
    ],
)
def test_tokens_may_be_words_or_what_is_written(read, sentence, spans):
    [tree] = matched(read(GERMAN), sentence)
    assert list(zip(tree.starts, tree.ends, strict=True)) == spans


@pytest.mark.parametrize("sentence", ["( a", "-LRB- a", "-lrb- a"])
def test_a_parenthesis_may_be_escaped_in_the_corpus_too(read, sentence):
    assert len(matched(read("(S (X -LRB-) (X a))"), sentence)) == 1


@pytest.mark.parametrize(
    ("sentence", "message"),
    [
        ("geh zur New York", "trees:4: word 2 is 'zu', but token 2 is 'zur' on line 1 of corpus"),
        ("Geh zum New York", "(?s)trees:1: word 1 is 'geh'.*only in case"),
        ("geh zum", "trees:6: word 4 is 'New York', but token 3 is missing"),
        ("geh zum New York !", "ends before token 5, '!', on line 1 of corpus"),
    ],
)
def test_other_tokens_are_refused(read, sentence, message):
    with pytest.raises(InputError, match=message):
        matched(read(GERMAN), sentence)


@pytest.mark.parametrize("empty", ["(())", "()", "(ROOT)", "( (S (-NONE- *)))", ""])
def test_an_empty_parse_costs_only_its_own_line(read, empty):
    with pytest.warns(SgramWarning, match=r"1 sentence with no parse.*\(line 2\)"):
        trees = matched(read(f"{CAT}{empty}\n{DOG}\n"), "a cat sat", "too hard", "dogs bark")
    assert [tree.pair for tree in trees] == [0, 2]


def test_blank_lines_that_are_no_parses(read):
    assert [t.pair for t in matched(read(f"{CAT}\n{DOG}\n"), "a cat sat", "dogs bark")] == [0, 1]
    assert [t.pair for t in matched(read(f"{CAT}{DOG}\n"), "", "a cat sat", "dogs bark")] == [1, 2]


def test_too_few_trees(read):
    with pytest.raises(InputError, match=r"has 1 tree, but corpus has 2 sentences"):
        matched(read(CAT), "a cat sat", "dogs bark")


def test_two_treebanks_must_have_their_sentences_in_one_order(write):
    def side(name, *ids):
        return Side(write(name, "".join(f"# sent_id = {each}\n{GERMAN}" for each in ids)))

    assert len(bitext_of(side("en", "en1", "en2"), side("de", "de1", "de2"))) == 2
    with pytest.raises(InputError, match=r"de:1: this is sentence 'b', but .*en:1 has 'a'"):
        bitext_of(side("en", "a", "b"), side("de", "b", "a"))
    with pytest.raises(InputError, match=r"en has 2 sentences, but .*de has 1"):
        bitext_of(side("en", "a", "b"), side("de", "a"))
