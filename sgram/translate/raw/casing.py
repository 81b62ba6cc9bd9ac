"""Truecasing and recasing: the capitals that words have only because of where they stand."""

from collections import Counter, defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

from sgram.core.tokens import Tokens
from sgram.translate.raw.kinds import ends_sentence, is_tag, is_verbatim, is_word

_LINE_START = "line start"
_LEAST_CAPITALS = 0.1  # For each line that starts small. A text with fewer does not use them.
_SURE = 0.95  # A habit this firm outweighs what the source does.


class Opening(NamedTuple):
    """A word that may start a sentence: the first, or one after the punctuation at `marks`."""

    word: int
    marks: range
    context: str  # Under which its capitals are counted.
    starts_sentence: bool


def openings(tokens: Sequence[str]) -> Iterator[Opening]:
    previous = -1
    for place, token in enumerate(tokens):
        if not is_word(token):
            continue
        marks = range(previous + 1, place)
        if previous < 0:
            yield Opening(place, marks, _LINE_START, True)
        elif marks and (between := [tokens[k] for k in marks]) != [","]:
            context = _context(tokens[previous], between)
            yield Opening(place, marks, context, any(map(ends_sentence, between)))
        previous = place


def _context(word: str, marks: list[str]) -> str:
    """A full stop counts only with its word: in a corpus of sentences, most are abbreviations."""
    if marks == ["."]:
        return f"{'0' if word.isdigit() else word.lower()} ."
    return " ".join("<>" if is_tag(mark) else mark for mark in marks[-3:])


@dataclass(frozen=True)
class Casing:
    """The habits of one side of a corpus."""

    lowercase: frozenset[str]  # The words that are usually so, inside a sentence.
    capitals: dict[str, str]  # Of first letters, as the text writes them: i may give İ, and ij IJ.
    counts: dict[str, list[int]]  # In each context, how often such words were small and capital.

    @classmethod
    def learn(cls, sentences: Iterable[Tokens]) -> "Casing":
        uses: Counter[str] = Counter()
        opened: Counter[tuple[str, str]] = Counter()
        for tokens in sentences:
            uses.update(tokens)
            opened.update((tokens[each.word], each.context) for each in openings(tokens))
        for (word, _), count in opened.items():
            uses[word] -= 0 if word.islower() else count
        as_capital: Counter[str] = Counter()
        for word, count in uses.items():
            as_capital.update(dict.fromkeys(_small_forms(word), count))
        lowercase = frozenset(
            w for w in uses if w.islower() and uses[w] > as_capital[w] and not is_verbatim(w)
        )

        counts: defaultdict[str, list[int]] = defaultdict(lambda: [0, 0])
        for (word, context), count in opened.items():
            # A name says nothing of its place. But most lines do not start with one.
            is_evidence = word in lowercase or not lowercase.isdisjoint(_small_forms(word))
            if is_evidence or (context == _LINE_START and word.istitle()):
                counts[context][not word.islower()] += count
        return cls(lowercase, _capitals(uses, lowercase), dict(counts))

    @classmethod
    def from_state(cls, state: dict[str, Any]) -> "Casing":
        return cls(
            frozenset(map(str, state["lowercase"])),
            {small: str(capital) for small, capital in state["capitals"].items()},
            {key: [max(int(a), 0), max(int(b), 0)] for key, (a, b) in state["counts"].items()},
        )

    def state(self) -> dict[str, Any]:
        return vars(self) | {"lowercase": sorted(self.lowercase)}

    def true_cased(self, tokens: Tokens, kept: Container[int] = ()) -> Tokens:
        """Without the capitals that come of a word's place, unless that place is `kept`."""
        words = list(tokens)
        for opening in openings(tokens):
            word = tokens[opening.word]
            known = [form for form in _small_forms(word) if form in self.lowercase]
            if known and opening.word not in kept:
                words[opening.word] = max(known, key=lambda form: self.capitalized(form) == word)
        return tuple(words)

    def capitalized(self, word: str) -> str:
        """A word with capitals of its own, such as iPhone, stays as it is."""
        if not word.islower() or is_verbatim(word):
            return word
        for size in 2, 1:
            if word[:size] in self.capitals:
                return self.capitals[word[:size]] + word[size:]
        return word[0].title() + word[1:]

    def wants_capital(self, opening: Opening, in_source: bool | None) -> bool:
        """`in_source` is whether the source has one at the same place, if that can be told."""
        small, capital = self.counts.get(_LINE_START, (0, 0))
        if capital < _LEAST_CAPITALS * small:
            return False
        if opening.starts_sentence and in_source is not None:
            return in_source
        small, capital = self.counts.get(opening.context, (0, 0))
        is_firm = (max(small, capital) + 1) / (small + capital + 2) >= _SURE
        if is_firm or (in_source is None and small != capital):
            return capital > small
        return opening.starts_sentence if in_source is None else in_source


def _small_forms(word: str) -> list[str]:
    """What a word may be without its first capital. Acronyms and the like have no such form."""
    if word[0].islower() or word == word.lower() or is_verbatim(word):
        return []
    size = 2 if word[:2].isupper() and word[2:].islower() and word[1].isalpha() else 1
    head, rest = word[:size], word[size:]
    if rest != rest.lower() or (size == 2 and len(rest) == 1):  # Not IDs or PCs.
        return []
    # Unicode's one pair of letters whose cases depend on the language: I is i or ı, and İ is i.
    smalls = {"I": "iı", "İ": "i"}.get(head) or [head.lower()]
    return [small + rest for small in smalls]


def _capitals(words: Iterable[str], lowercase: Container[str]) -> dict[str, str]:
    """The commonest capital of each first letter or two, where it is not Unicode's."""
    votes: defaultdict[str, defaultdict[str, float]] = defaultdict(lambda: defaultdict(float))
    for word in words:
        if forms := _small_forms(word):
            known = [form for form in forms if form in lowercase]
            for size in (1, 2) if known and len(word) > 1 else (1,):
                votes[(known or forms)[0][:size]][word[:size]] += 1 if known else 0.1
    best = {small: max(found, key=found.__getitem__) for small, found in votes.items()}
    return {
        small: capital
        for small, capital in best.items()
        if (capital != small.title() if len(small) == 1 else capital[1] != small[1])
    }
