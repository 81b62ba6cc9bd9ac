"""The features of a span, hashed to rows of a table with a weight for each role.

Saved models depend on every template and constant here: a change needs a new format version.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sgram.core.arrays import Floats, Ints
from sgram.core.compiled import kernel
from sgram.reorder.preorder.chart import ROLES, SWAP

# A template shows the two words on either side of each end of the span. It sees a word itself (w),
# its fine class (f), its coarse class (c), or nothing (.). In the middle, n adds the span's
# length, m its commonest word, and e the classes of the two words that end the sentence.
_TEMPLATES = """
    ..[.. n ..]..
    ..[w. - ..]..   .w[.. - ..]..   .w[w. - ..]..   .f[f. - ..]..   cc[c. - ..]..   .c[cc - ..]..
    ..[.. - .w]..   ..[.. - ..]w.   ..[.. - .w]w.   ..[.. - .f]f.   ..[.. - cc]c.   ..[.. - .c]cc
    ww[.. - ..]..   ..[ww - ..]..   ..[.. - ww]..   ..[.. - ..]ww
    ..[w. - .w]..   ..[f. - .f]..   ..[c. n .c]..   .f[.. - ..]f.   .c[.. n ..]c.
    .f[.. - .f]..   ..[f. - ..]f.   .c[c. - .c]c.   ..[cc - .c]..   ..[c. - cc]..
    .c[c. - .c]..   ..[c. - .c]c.   ..[w. - .c]..   ..[c. - .w]..
    ..[c. m .c]..   .c[.. m ..]c.   .c[c. e ..]..   ..[.. e .c]c.
"""

_VIEWS = "wfc"  # The columns of a sentence's `symbols`.
_WORD, _FINE_CLASS, _COARSE_CLASS = range(len(_VIEWS))
_EXTRAS = "-nme"
_NOTHING, _LENGTH, _COMMONEST_WORD, _SENTENCE_END = range(len(_EXTRAS))
_START, _END = range(2)  # Of a span.
_EDGE = -1  # The symbol beyond either end of the sentence.
_MULTIPLIER = np.uint64(0x9E3779B97F4A7C15)


class Templates(NamedTuple):
    views: Ints  # [template, start or end, place]: an index into _VIEWS, or -1.
    extras: Ints  # [template]: an index into _EXTRAS.


def _read_templates(text: str) -> Templates:
    parts = text.replace("[", "").replace("]", "").split()
    ends = zip(parts[0::3], parts[2::3], strict=True)
    views = [[list(map(_VIEWS.find, end)) for end in both] for both in ends]
    return Templates(np.array(views, np.int64), np.array(list(map(_EXTRAS.index, parts[1::3]))))


TEMPLATES = _read_templates(_TEMPLATES)


@kernel
def feature_rows(templates: Templates, symbols: Ints, size: int) -> Ints:
    """`rows[start, end, template]` in a table whose size is a power of two."""
    n, count = len(symbols), len(templates.extras)
    codes = _end_codes(templates, symbols)
    rows = np.empty((n + 1, n + 1, count), np.int32)
    extras = np.zeros(len(_EXTRAS), np.int64)
    last_but_one, last = _symbol(symbols, n - 2, _FINE_CLASS), _symbol(symbols, n - 1, _FINE_CLASS)
    extras[_SENTENCE_END] = (last_but_one << 16) ^ last
    for i in range(n):
        extras[_COMMONEST_WORD] = symbols[i, _WORD]
        for k in range(i + 1, n + 1):
            extras[_LENGTH] = _length_band(k - i)
            # Words are numbered by frequency.
            extras[_COMMONEST_WORD] = min(extras[_COMMONEST_WORD], symbols[k - 1, _WORD])
            for t in range(count):
                code = _mix(codes[i, _START, t] + codes[k, _END, t], extras[templates.extras[t]])
                rows[i, k, t] = code & np.uint64(size - 1)
    return rows


@kernel
def span_scores(weights: Floats, rows: Ints, reach: int) -> Floats:
    """Spans of over `reach` words get no SWAP score.

    Training saw too few to judge them, and in a long sentence their errors would add up as n².
    """
    scores = np.zeros((len(rows), len(rows), ROLES))
    for i in range(len(rows)):
        for k in range(i + 1, len(rows)):
            for t in range(rows.shape[2]):
                row = rows[i, k, t]
                for role in range(ROLES):
                    scores[i, k, role] += weights[row, role]
            if k - i > reach:
                scores[i, k, SWAP] = 0.0
    return scores


@kernel
def _end_codes(templates: Templates, symbols: Ints) -> NDArray[np.uint64]:
    """A hash of what each template sees at each position, as a span's start and as its end."""
    views = templates.views
    codes = np.empty((len(symbols) + 1, 2, len(views)), np.uint64)
    for position in range(len(codes)):
        for end in range(2):
            for t in range(len(views)):
                code = _mix(np.uint64(1), 2 * t + end + 2)
                for place in range(4):
                    if views[t, end, place] >= 0:
                        seen = _symbol(symbols, position + place - 2, views[t, end, place])
                        code = _mix(code, seen)
                codes[position, end, t] = code
    return codes


@kernel
def _symbol(symbols: Ints, word: int, view: int) -> int:
    return symbols[word, view] if 0 <= word < len(symbols) else _EDGE


@kernel
def _length_band(length: int) -> int:
    if length <= 5:
        return length
    if length <= 7:
        return 6
    if length <= 10:
        return 7
    return 8 if length <= 16 else 9


@kernel
def _mix(code: np.uint64, value: int) -> np.uint64:
    code = (code ^ np.uint64(value)) * _MULTIPLIER
    return code ^ (code >> np.uint64(32))
