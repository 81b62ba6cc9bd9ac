"""Finding the paragraphs and sentences of running text, and joining sentences again."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import regex

_CJK = r"[\p{Han}\p{Hiragana}\p{Katakana}ー\u3001-\u303f\uff01-\uff65]"
_CJK_CHARACTER = regex.compile(_CJK)
_SEGMENTED = regex.compile(rf"{_CJK} {_CJK}")
_LIKE_THAI = regex.compile(r"\p{Line_Break=SA}{2}")
_SENTENCE_END = regex.compile(r"[\p{Sentence_Terminal}…:：][\s\p{Pe}\p{Pi}\p{Pf}\"']*$")
_FIRST_WORD = regex.compile(rf"{_CJK}|\p{{Line_Break=SA}}|\S*")
_BROKEN_WORD = regex.compile(r"\p{L}[-\u00ad]")
_QUOTES = "“”‘’\"'…—"

_MARGINS = range(20, 201)
_LONGEST_SENTENCE = 400  # Of ordinary ones, in letters.
_WINDOW = 2000  # sentencex takes time that is quadratic in the quotations of one call.


def paragraphs_of(lines: Sequence[str]) -> Iterator[str]:
    """A line is a paragraph, unless it was wrapped or the next one goes on with its sentence."""
    lines = [line.strip() for line in lines]
    width = wrap_width(lines)
    pieces: list[str] = []
    for line, following in pairwise([*lines, ""]):
        pieces.append(line)
        if line and following and _runs_on(line, following, width):
            pieces.append(_lost_in_wrapping(line, following))
            continue
        if line:
            yield "".join(pieces)
        pieces = []


def wrap_width(lines: Sequence[str]) -> int | None:
    """The margin, if most lines that another follows stop at it in the middle of a sentence."""
    inner = [(line, following) for line, following in pairwise(lines) if line and following]
    if not inner:
        return None
    # Headings may be the only inner lines, and in dialogue few of all the lines are full.
    width = max(_usual_longest([line for line, _ in inner]), _usual_longest(lines))
    cut = sum(_filled(*pair) > 0.8 * width and not _ends_sentence(pair[0]) for pair in inner)
    return width if width in _MARGINS and 2 * cut >= len(inner) else None


def has_paragraphs_for_lines(lines: Sequence[str]) -> bool:
    """Whether most of the text is in lines too long for sentences. A Han character counts as 3."""
    lengths = [len(line) + 2 * len(_CJK_CHARACTER.findall(line)) for line in lines]
    return 2 * sum(length for length in lengths if length > _LONGEST_SENTENCE) > sum(lengths)


def sentences_of(paragraph: str) -> Iterator[str]:
    """Slices of a paragraph with only white space between them, found a window at a time."""
    start = searched = 0
    while searched < len(paragraph):
        window = paragraph[searched : searched + _WINDOW]
        ends = [searched + end for end in _inner_boundaries(window)]
        if searched + _WINDOW >= len(paragraph):
            ends.append(len(paragraph))
        else:  # Near its edge, a window may have cut a quotation or a number.
            ends = [end for end in ends if end - searched <= _WINDOW * 3 // 4]
        for end in ends:
            if sentence := paragraph[start:end].strip():
                yield sentence
            start = end
        searched = ends[-1] if ends else searched + _WINDOW // 2


def join_sentences(sentences: Sequence[str]) -> str:
    """With spaces, but for Chinese and Japanese that has none between its words."""
    pieces = list(sentences[:1])
    for before, after in pairwise(sentences):
        pieces += ["" if _needs_no_space(before, after) else " ", after]
    return "".join(pieces)


def _inner_boundaries(text: str) -> Iterator[int]:
    import sentencex

    # Its rules for English know the stops of every script; only the abbreviations are English.
    text = text.encode(errors="replace").decode()
    end = 0
    for sentence in list(filter(None, map(str.strip, sentencex.segment("en", text))))[:-1]:
        if (start := text.find(sentence, end)) >= 0:
            end = start + len(sentence)
            yield end


def _usual_longest(lines: Sequence[str]) -> int:
    lengths = sorted(len(line) for line in lines if line)
    return lengths[len(lengths) * 9 // 10]


def _ends_sentence(line: str) -> bool:
    return bool(_SENTENCE_END.search(line[-8:]))


def _filled(line: str, following: str) -> int:
    """How long the line would be with one more word."""
    return len(line) + 1 + _FIRST_WORD.match(following).end()


def _runs_on(line: str, following: str, width: int | None) -> bool:
    is_finished = _ends_sentence(line)
    if following[0].islower() and (width or not is_finished):
        return True
    # A short line is a heading, or the end of a paragraph that no blank line follows.
    return width is not None and _filled(line, following) > (0.8 if is_finished else 0.5) * width


def _lost_in_wrapping(line: str, following: str) -> str:
    is_within_word = _BROKEN_WORD.fullmatch(line[-2:]) or _LIKE_THAI.match(line[-1] + following[0])
    return "" if is_within_word or _needs_no_space(line, following) else " "


def _needs_no_space(before: str, after: str) -> bool:
    if not _CJK_CHARACTER.search(before.rstrip(_QUOTES)[-1:] + after.lstrip(_QUOTES)[:1]):
        return False
    return not (_SEGMENTED.search(before) or _SEGMENTED.search(after))
