"""A trained model's parameters, to be read by word, in the notation of Brown et al. (1993)."""

# ruff: noqa: E741 (l is the source length, as in the literature)

from typing import TypeVar

import numpy as np

from sgram.align.ibm.batch import Blocks
from sgram.align.ibm.climbing import MAX_FERTILITY
from sgram.align.ibm.distortion import Absolute, Relative
from sgram.align.ibm.fertility import FertilityModel
from sgram.align.ibm.model2 import Diagonal
from sgram.align.ibm.placement import HEAD, LATER, MAX_CLIMBED_WORDS, ROOMS
from sgram.align.ibm.training import Parameters
from sgram.align.ibm.translation import keys_of
from sgram.align.interface import no_such_parameter
from sgram.align.lengths import MAX_ALIGNED_WORDS
from sgram.core.arguments import optional, string, takes, whole
from sgram.core.errors import InputError

Part = TypeVar("Part")


class Tables:
    """One direction of a model, which generates m words f from l words e.

    Positions count from 1. NULL is the word None, at position 0.
    """

    def __init__(self, name: str, parameters: Parameters) -> None:
        self._name = name
        self._source, self._target = parameters.source, parameters.target
        self._t, self._model = parameters.t, parameters.alignment

    def __repr__(self) -> str:
        return f"<Tables of {self._name}>"

    @takes(f=string, e=optional(string))
    def t(self, f: str, e: str | None) -> float:
        """t(f | e)."""
        keys = keys_of(self._target.look_up([f]), np.array([self._source.number(e)]))
        return float(self._t.look_up(keys, self._target.unigram)[0])

    @takes(e=optional(string))
    def translations(self, e: str | None) -> dict[str, float]:
        """t(f | e) for every f above the floor, best first."""
        slots = np.flatnonzero(self._t.sources == self._source.number(e))
        slots = slots[np.argsort(-self._t.probabilities[slots], kind="stable")]
        words = [
            self._target.words[f] for f in np.searchsorted(self._t.offsets, slots, "right") - 1
        ]
        return dict(zip(words, self._t.probabilities[slots].tolist(), strict=True))

    @takes(i=whole, j=whole, l=whole, m=whole)
    def a(self, i: int, j: int, l: int, m: int) -> float:
        """a(i | j, l, m), in Models 1 and 2 and the diagonal model."""
        if not hasattr(self._model, "a"):
            raise no_such_parameter(self._name, "a")
        _check_positions(i, j, l, m, first=0)
        offsets = np.array([0, (l + 1) * m])
        table = self._model.a(Blocks(np.array([l]), np.array([m]), offsets, offsets[:1]))
        return float(table[(j - 1) * (l + 1) + i])

    @property
    def tension(self) -> float:
        """The diagonal model's pull toward the diagonal."""
        return self._expect(self._model, Diagonal, "tension").tension

    @takes(fertility=whole, e=optional(string))
    def n(self, fertility: int, e: str) -> float:
        """n(φ | e), from Model 3 on."""
        table = self._expect(self._model, FertilityModel, "n").n
        return (
            float(table[self._source.number(e), fertility])
            if 0 <= fertility <= MAX_FERTILITY
            else 0.0
        )

    @property
    def p0(self) -> float:
        """The chance that a generated word brings no word of NULL's with it, from Model 3 on."""
        return 1 - self._expect(self._model, FertilityModel, "p0").p1

    @takes(j=whole, i=whole, l=whole, m=whole)
    def d(self, j: int, i: int, l: int, m: int) -> float:
        """Model 3's d(j | i, l, m)."""
        distortion = self._expect(self._model, FertilityModel, "d").distortion
        _check_positions(i, j, l, m, first=1)
        return float(self._expect(distortion, Absolute, "d").table(l, m)[j - 1, i])

    @takes(jump=whole, previous=optional(string), f=string)
    def d_head(self, jump: int, previous: str | None, f: str) -> float:
        """Model 4's d1(jump | A(previous), B(f)), from the centre of the `previous` source word's
        tablet to the first word of the next. For the first tablet, `previous` is None.
        """
        return self._jump("d_head", 4, HEAD + self.source_class(previous), f, jump)

    @takes(jump=whole, f=string)
    def d_later(self, jump: int, f: str) -> float:
        """Model 4's d>1(jump | B(f)), from one word of a tablet to the next."""
        return self._jump("d_later", 4, LATER, f, jump)

    @takes(jump=whole, f=string, room=whole, origin=whole)
    def v_head(self, jump: int, f: str, room: int, origin: int = 0) -> float:
        """Model 5's chance that a tablet starts at vacancy `origin + jump`, of the first `room`,
        when there are `origin` vacancies up to the centre of the tablet before.
        """
        return self._vacancy("v_head", ROOMS, jump, f, room, origin)

    @takes(jump=whole, f=string, room=whole)
    def v_later(self, jump: int, f: str, room: int) -> float:
        """Model 5's chance that a tablet goes on `jump` vacancies later, of at most `room`."""
        return self._vacancy("v_later", 0, jump, f, room, 0)

    @takes(e=optional(string))
    def source_class(self, e: str | None) -> int:
        """A(e). Class 0 is NULL's, and 1 is for words with no class."""
        return int(self._source.classes[self._source.number(e)])

    @takes(f=string)
    def target_class(self, f: str) -> int:
        """B(f)."""
        return int(self._target.classes[self._target.number(f)])

    def _vacancy(self, name: str, first: int, jump: int, f: str, room: int, origin: int) -> float:
        if not (1 <= room <= MAX_CLIMBED_WORDS and 0 <= origin <= MAX_CLIMBED_WORDS):
            raise InputError(f"room must be from 1, and origin from 0, to {MAX_CLIMBED_WORDS}")
        jumps = range(1 - origin, room + 1 - origin)
        weights = {each: self._jump(name, 5, first + room, f, each) for each in jumps}
        return weights.get(jump, 0.0) / sum(weights.values())

    def _jump(self, name: str, model: int, context: int, f: str, jump: int) -> float:
        distortion = self._expect(self._model, FertilityModel, name).distortion
        if distortion.model != model:
            raise no_such_parameter(self._name, name)
        row = self._expect(distortion, Relative, name).table[context, self.target_class(f)]
        return float(row[MAX_CLIMBED_WORDS + jump]) if abs(jump) <= MAX_CLIMBED_WORDS else 0.0

    def _expect(self, part: object, kind: type[Part], name: str) -> Part:
        if not isinstance(part, kind):
            raise no_such_parameter(self._name, name)
        return part


def _check_positions(i: int, j: int, l: int, m: int, first: int) -> None:
    if not (first <= i <= l and 1 <= j <= m and l > 0 and max(l, m) <= MAX_ALIGNED_WORDS):
        raise InputError(
            f"there is no i = {i}, j = {j} in a pair of l = {l} and m = {m} words",
            remedy=f"Positions count from 1, and lengths go up to {MAX_ALIGNED_WORDS:,}.",
        )
