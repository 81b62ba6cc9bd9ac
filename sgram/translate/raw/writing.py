"""Writing a translation's words as text: with its source's marks, its capitals and its spaces."""

from collections import defaultdict
from collections.abc import Container, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from sgram.core.tokens import Link, Tokens
from sgram.translate.raw.casing import Casing, openings
from sgram.translate.raw.kinds import edge, is_tag, is_verbatim, is_word
from sgram.translate.raw.line import Line, untagged_places
from sgram.translate.raw.marks import is_closing, paired_tags, place_marks
from sgram.translate.raw.spacing import Spacing
from sgram.translate.translation import Translation


class Draft(NamedTuple):
    """A translation with its marks. `links` count all the tokens of `source` and of `words`."""

    source: Line
    true_cased: Tokens  # The source's tokens, as they were searched.
    words: Tokens
    links: list[Link]
    marks: list[int]  # In the source.

    @classmethod
    def with_marks(
        cls, source: Line, true_cased: Tokens, marks: list[int], found: Translation
    ) -> "Draft":
        """From a translation of the source without its marks."""
        places = sorted(set(range(len(true_cased))) - set(marks))
        targets: defaultdict[int, list[int]] = defaultdict(list)
        for i, j in found.links:
            targets[places[i]].append(j)
        words: list[str] = []
        moved, links = [], []
        for j, slot in enumerate(place_marks(source.tokens, marks, targets, len(found.words))):
            links += [(mark, k) for k, mark in enumerate(slot, len(words))]
            words += [source.tokens[mark] for mark in slot]
            moved.append(len(words))
            words += found.words[j : j + 1]
        links += [(places[i], moved[j]) for i, j in found.links]
        return cls(source, true_cased, tuple(words), sorted(links), marks)


class Writer(NamedTuple):
    """The habits of the target text, the words of both sides, and the dictionary's targets."""

    casing: Casing
    spacing: Spacing
    source_words: Container[str]
    target_words: Container[str]
    terms: Mapping[str, Sequence[Line]]  # By their first token.

    def text(self, draft: Draft) -> str:
        same = {j: i for i, j in draft.links if draft.words[j] == draft.true_cased[i]}
        copied = {
            j: i for j, i in same.items() if i in draft.marks or self._is_copy(draft.words[j])
        }
        return Line(self._cased(draft, copied), self._gaps(draft, copied)).text

    def _is_copy(self, word: str) -> bool:
        """Of a word that is the same on both sides: whether no rule can have translated it."""
        return is_verbatim(word) or word not in self.source_words or word not in self.target_words

    def _cased(self, draft: Draft, copied: Mapping[int, int]) -> Tokens:
        words, source = list(draft.words), draft.source.tokens
        hints: dict[int, bool] = {}  # By the source's punctuation, or -1 for the line's start.
        for opening in openings(source):
            word, is_first = source[opening.word], opening.marks.start == 0
            is_lowered = word != draft.true_cased[opening.word]
            if not is_verbatim(word) and (is_lowered or (word.islower() and word[0].islower())):
                hints |= dict.fromkeys([-1] if is_first else opening.marks, is_lowered)
        for opening in openings(draft.words):
            linked = [i for i, j in draft.links if j in opening.marks and i in hints]
            hint = hints.get(-1 if opening.marks.start == 0 else max(linked, default=len(source)))
            if self.casing.wants_capital(opening, hint):
                words[opening.word] = self.casing.capitalized(words[opening.word])
        for j, i in copied.items():
            words[j] = source[i]
        return tuple(words)

    def _gaps(self, draft: Draft, copied: Mapping[int, int]) -> tuple[str, ...]:
        words, source = draft.words, draft.source
        places = untagged_places(words)
        learned = self.spacing.between([words[j] for j in places])
        paired = paired_tags(source.tokens)
        gaps = [""] * max(len(words) - 1, 0)
        for (left, right), guess in zip(pairwise(places), learned, strict=True):
            own = (
                self._own_gap(draft, copied, left, right),
                self._own_gap(draft, copied, right, left),
            )
            gap = min((each for each in own if each is not None), key=len, default=guess)
            tags = [copied[j] for j in range(left + 1, right)]
            gaps[left:right] = _around_tags(source, tags, paired, gap) if tags else [gap]
        for j, i in copied.items():  # Tags at either end of the line keep their inner space.
            if is_tag(words[j]) and places and j in (places[0] - 1, places[-1] + 1):
                is_first = j < places[0]
                if i not in paired or is_closing(words[j]) != is_first:
                    gaps[j if is_first else j - 1] = source.gap(i if is_first else i - 1) or ""
        for j in _as_in_source(source, copied):
            gaps[j] = source.gap(copied[j]) or ""
        for j, word in enumerate(words):
            for term in self.terms.get(word, ()):
                if term.gaps and words[j : j + len(term.tokens)] == term.tokens:
                    gaps[j : j + len(term.gaps)] = term.gaps
        return tuple(gaps)

    def _own_gap(
        self, draft: Draft, copied: Mapping[int, int], j: int, neighbour: int
    ) -> str | None:
        """The gap that a copy had to a word on this side, if it should have that again.

        It is kept by a sign that the target text never had, and by a placeholder that touched the
        word. A gap beside a script without spaces says nothing.
        """
        if j not in copied:
            return None
        word, i, source = draft.words[j], copied[j], draft.source
        step, facing, faced = (1, -1, 0) if neighbour > j else (-1, 0, -1)
        if (gap := source.gap(min(i, i + step))) is None:
            return None
        beside = source.tokens[i + step], draft.words[neighbour]
        if not all(is_word(each) and edge(each, faced) != "unspaced" for each in beside):
            return None
        if is_verbatim(word) and is_word(word):
            return None if gap or is_verbatim(beside[1]) else ""
        return gap if word not in self.target_words and not word[facing].isalnum() else None


def _as_in_source(source: Line, copied: Mapping[int, int]) -> list[int]:
    """The copies that keep the gap after them, as the same copy follows as in the source."""
    return [j for j, i in copied.items() if source.gaps and copied.get(j + 1) == i + 1]


def _around_tags(source: Line, tags: list[int], paired: Container[int], gap: str) -> list[str]:
    """The gaps before, between and after some tags, which stand where `gap` would be."""
    closes = [is_closing(source.tokens[tag]) for tag in tags]
    if source.gaps is not None and tags == list(range(tags[0], tags[-1] + 1)):
        own = [source.gap(k) or "" for k in range(tags[0] - 1, tags[-1] + 1)]
        parts_text = any(tag not in paired for tag in tags) or (closes[0] and not closes[-1])
        if parts_text or any(own) == bool(gap):
            return own
    outside = [*closes, False].index(False)
    return [gap * (k == outside) for k in range(len(tags) + 1)]
