"""The binary form of a table: what it keeps, and that no damage to it goes unnoticed."""

import json
import pickle
import random
import zlib
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pytest
from random_tables import random_table

from sgram import Grammar, InputError, LimitError, Translator
from sgram.grammar.convert import convert_grammar
from sgram.grammar.table import binary
from sgram.grammar.table.columns import Columns
from sgram.translate.rules import table_rules

pytestmark = pytest.mark.filterwarnings("ignore::sgram.SgramWarning")
NOTATION = """\
%start S
A -> a/x @ 0.5 F=2
A -> b/y @ 0
A -> a b ||| y x |||
S -> [A <A c/z>] | [A A] @ 0.25
%unknown A @ 0.1
"""


def converted(tmp_path, text, dialect=None, name="t.bin"):
    (tmp_path / "t").write_text(text, "utf-8")
    convert_grammar(tmp_path / "t", tmp_path / name, "binary", dialect=dialect)
    return tmp_path / name


def use(path):
    """Read all that can be read."""
    grammar = Grammar.load(path)
    with suppress(LimitError):
        Translator(grammar, max_span=3).translate("a b c A")
        _ = grammar.parse("a b", "a").reason
    grammar.rules.table.fitting(np.ones(len(grammar.rules.table.names.source_words), bool))
    return tuple(grammar.rules)


@pytest.mark.parametrize("dialect", ["cdec", "joshua", "moses"])
def test_it_holds_what_the_text_does(tmp_path, dialect):
    path = converted(tmp_path, random_table(random.Random(0), dialect, 80), dialect, "t.bin.gz")
    text, saved = Grammar.load(tmp_path / "t", dialect=dialect), Grammar.load(path)
    assert (saved.start, saved.labels, saved.rules) == (text.start, text.labels, text.rules)
    assert pickle.loads(pickle.dumps(saved)).rules == text.rules
    found = [Translator(each).translate("a b c") for each in (text, saved)]
    assert (found[0].text, found[0].features) == (found[1].text, found[1].features)
    assert (
        table_rules(path, dialect).source_words == table_rules(tmp_path / "t", dialect).source_words
    )
    convert_grammar(path, tmp_path / "back", dialect)
    convert_grammar(tmp_path / "t", tmp_path / "direct", dialect, dialect=dialect)
    assert (tmp_path / "back").read_bytes() == (tmp_path / "direct").read_bytes()
    convert_grammar(path, tmp_path / "again.gz", "binary")
    assert (tmp_path / "again.gz").read_bytes() == path.read_bytes()
    with pytest.raises(InputError, match=f"was read as {dialect}, not as sgram"):
        Grammar.load(path, dialect="sgram")


def test_it_holds_the_notation(tmp_path):
    saved, text = Grammar.load(converted(tmp_path, NOTATION)), Grammar.from_text(NOTATION)
    assert str(saved) == str(text)
    for pair in ("a q c", "x z q"), ("a b a", None):
        trees = [grammar.parse(*pair).best() for grammar in (saved, text)]
        assert len({(str(tree), tree.log_weight, str(tree.links)) for tree in trees}) == 1
    assert not saved.parse("b b")
    assert Translator(saved).translate("a q c").score == Translator(text).translate("a q c").score
    assert saved.test(["a a ||| x x"]).unused == text.test(["a a ||| x x"]).unused
    steps = [next(grammar.train([("a a", "x x")], jobs=1)) for grammar in (saved, text)]
    assert steps[0].grammar.rules == steps[1].grammar.rules


def test_what_cannot_be_saved(tmp_path):
    with pytest.raises(InputError, match="no rules"):
        converted(tmp_path, "")
    with pytest.raises(InputError, match="opposite signs"):
        converted(tmp_path, "[X] ||| a ||| b ||| 1\n")
    with pytest.raises(InputError, match="needs a file"):
        convert_grammar("negation", None, "binary")
    assert not (tmp_path / "t.bin").exists()


def test_any_cut_is_refused_at_opening_and_a_changed_byte_changes_no_result(tmp_path):
    path, rng = converted(tmp_path, NOTATION), random.Random(1)
    whole, rules = path.read_bytes(), use(path)
    for size in [*range(6, len(whole), 11), len(whole) - 1]:
        path.write_bytes(whole[:size])
        with pytest.raises(
            InputError, match=r"t\.bin: this binary rule table is damaged: it is cut"
        ):
            Grammar.load(path)
    refused = 0
    for place in rng.sample(range(6, len(whole)), 150):
        path.write_bytes(
            whole[:place] + bytes([whole[place] ^ 1 << place % 8]) + whole[place + 1 :]
        )
        try:
            assert use(path) == rules  # It was padding.
        except InputError as error:
            refused += "damaged" in str(error) or "format version" in str(error)
    assert refused > 140


def test_only_the_pages_that_are_used_are_read(tmp_path):
    path = converted(tmp_path, "".join(f"[X] ||| s{k} ||| t ||| F={k}.5\n" for k in range(3000)))
    path.write_bytes(path.read_bytes().replace(np.float64(2999.5).tobytes(), bytes(8)))
    translator = Translator(Grammar.load(path))
    assert translator.translate("s1").features["F"] == 1.5
    with pytest.raises(InputError, match="a checksum is wrong"):
        translator.translate("s2999")


def with_wrong_number(rng, table):
    arrays = [*table.columns.arrays(), table.index.run_starts, *table.index.filed, table.long_rules]
    arrays = [array.copy() for array in arrays]
    array = rng.choice([array for array in arrays if len(array)])
    extremes = [np.nan, -1.0] if array.dtype == float else [np.iinfo(array.dtype).max, -(2**31)]
    array[rng.randrange(len(array))] = rng.choice([*extremes, -1, 0, 1, 2, 3, 7, 1000, -1000])
    *columns, run_starts, offsets, runs, long_rules = arrays
    index = table.index._make([run_starts, table.index.filed._make([offsets, runs])])
    return replace(table, columns=Columns.from_arrays(columns), index=index, long_rules=long_rules)


def with_wrong_header(rng, whole):
    signature, version, _, size = binary.PREFIX.unpack_from(whole)
    end = binary.PREFIX.size + size
    part = header = json.loads(whole[binary.PREFIX.size : end])
    while True:
        key = rng.choice([*part] if isinstance(part, dict) else range(len(part)))
        if not (part[key] and isinstance(part[key], dict | list) and rng.random() < 0.8):
            break
        part = part[key]
    part[key] = rng.choice(
        [None, "", "X", "a", "\0", -1, 0, 3, 2**70, 0.5, [], ["a"], [[1, 2]], {}]
    )
    text = json.dumps(header).encode()
    start = binary.PREFIX.pack(signature, version, zlib.crc32(text), len(text)) + text
    return start + bytes(-len(start) % 8) + whole[end + -end % 8 :]


@pytest.mark.parametrize("seed", [2, 76])
def test_nonsense_with_right_checksums_is_refused_or_harmless(tmp_path, seed):
    rng = random.Random(seed)
    text = random_table(rng, "cdec", 12, ["a", "b", "c"])
    table = Grammar.from_text(text, dialect="cdec").rules.table
    path = converted(tmp_path, NOTATION)
    whole, refused = path.read_bytes(), 0
    for trial in range(120):
        if trial % 2:
            binary.save_table(path, with_wrong_number(rng, table))
        else:
            path.write_bytes(with_wrong_header(rng, whole))
        try:
            use(path)
        except InputError:
            refused += 1
    assert 40 < refused < 120
