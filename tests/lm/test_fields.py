import math

import numpy as np
from hypothesis import example, given
from hypothesis import strategies as st

from sgram.core.numbering import Numbering
from sgram.lm.fields import FieldNumbering, Fields

words = st.builds(str.__add__, st.sampled_from(["", "x" * 22]), st.text("aé\r", max_size=3))
lines = st.builds(str.join, st.sampled_from([" ", "\t", " \t"]), st.lists(words, max_size=6))
numbers = st.one_of(
    st.text("0123456789-.e_٣", min_size=1, max_size=5),
    st.floats().map(repr),
    st.builds("{:.{}f}".format, st.floats(-100, 100), st.integers(0, 25)),
)


@given(st.lists(st.lists(lines, max_size=4), max_size=4))
def test_words_are_split_and_numbered_as_in_plain_python(batches):
    ours, plain = FieldNumbering([], expected_words=0), Numbering()
    for batch in batches:
        rows = [list(filter(None, line.replace("\t", " ").split(" "))) for line in batch]
        fields = Fields(batch)
        assert np.diff(fields.offsets).tolist() == list(map(len, rows))
        found = ours.encode(fields, np.arange(fields.offsets[-1]))
        assert found.tolist() == [plain[word] for row in rows for word in row]
    assert ours.numbers == plain


@given(st.lists(numbers, max_size=20))
@example(["-", ".", "-.5", "1.2.3", "1-", "-inf", "0.000000000000001", "-0.00000000000001"])
def test_numbers_are_exactly_those_of_float(texts):
    def plain(text):
        try:
            return float(text)
        except ValueError:
            return math.nan

    found = Fields(texts).floats(np.arange(len(texts)))
    np.testing.assert_array_equal(found, list(map(plain, texts)))
