"""The reordering of several language pairs, side by side."""

from collections import Counter
from collections.abc import Iterator, Mapping
from itertools import chain
from typing import Any

from sgram.core.arguments import instance_of, names_to, natural, optional, string, takes
from sgram.core.display import ShownAsHtml
from sgram.core.errors import InputError
from sgram.reorder.measures import SCORES
from sgram.reorder.profile import ReorderingProfile, Unit
from sgram.reorder.report import ITG_DEFINITIONS, named
from sgram.reorder.sections import Section, figure, section_lines
from sgram.reorder.syntax import Entry
from sgram.reorder.syntax_report import MEASURES, entries, listed, note_for, share_cells

Profiles = Mapping[str, ReorderingProfile]

_ABREAST = 4  # More would not fit a terminal.
_CONSTRAINTS = "ITG", "IBM window 4", "distortion limit 6"


class ReorderingComparison(ShownAsHtml):
    """Profiles under their names, such as those of the target languages. It prints as tables."""

    @takes(profiles=names_to(instance_of(ReorderingProfile)))
    def __init__(self, profiles: Profiles) -> None:
        if not profiles:
            raise InputError("profiles: expected at least one")
        self.profiles = dict(profiles)

    def rows(self) -> Iterator[list[Any]]:
        """Those of the profiles under one header, each led by its profile's name."""
        for number, (name, profile) in enumerate(self.profiles.items()):
            rows = profile.rows()
            header = next(rows)
            if number == 0:
                yield ["name", *header]
            yield from ([name, *row] for row in rows)

    @takes(by=string)
    def records(self, by: Unit = "pair") -> list[dict[str, Any]]:
        """Those of the profiles, each with its `name`: `pandas.DataFrame(these.records("tag"))`."""
        return [
            {"name": name, **record}
            for name, profile in self.profiles.items()
            for record in profile.records(by)
        ]

    @takes(most=optional(natural))
    def to_json(self, most: int = 10) -> list[dict[str, Any]]:
        return [{"name": name, **each.to_json(most)} for name, each in self.profiles.items()]

    def __str__(self) -> str:
        return "\n".join(self._lines(most=10))

    def __repr__(self) -> str:
        return f"<ReorderingComparison of {', '.join(self.profiles)}>"

    @property
    def _note(self) -> str:
        names_by_note: dict[str, list[str]] = {}
        for name, profile in self.profiles.items():
            names_by_note.setdefault(profile._note, []).append(name)
        if len(names_by_note) == 1:
            return next(iter(names_by_note))
        return " ".join(f"{', '.join(who)}: {note}" for note, who in names_by_note.items() if note)

    def _lines(self, most: int) -> Iterator[str]:
        yield "Reordering side by side"
        yield from section_lines(self._note, self._sections(most, _ABREAST))

    def _sections(self, most: int, abreast: int | None = None) -> Iterator[Section]:
        names, step = list(self.profiles), abreast or len(self.profiles)
        groups = [names[start : start + step] for start in range(0, len(names), step)]
        for unit, measure in MEASURES.items():
            tables, labels = tables_by(unit, self.profiles)
            shown = listed(labels, most)
            for group in groups:
                yield Section(
                    f"{measure.title} ({measure.share})",
                    [unit, *chain.from_iterable((name, "95%") for name in group)],
                    [
                        [label, *chain(*(share_cells(tables[name].get(label)) for name in group))]
                        for label in shown
                    ],
                    bars=range(1, 2 * len(group), 2),
                    note=note_for(unit, len(labels) - len(shown)),
                )
        for group in groups:
            columns = [_overview(self.profiles[name]) for name in group]
            rows = [[label, *(column[label] for column in columns)] for label in columns[0]]
            yield Section("The whole corpus", ["measure", *group], rows, note=ITG_DEFINITIONS)


def tables_by(unit: str, profiles: Profiles) -> tuple[dict[str, Mapping[str, Entry]], list[str]]:
    """Each profile's table by relation, tag or constituent, and all labels, the commonest first."""
    tables = {name: entries(p._syntax, unit) if p._syntax else {} for name, p in profiles.items()}
    counts: Counter[str] = Counter()
    for table in tables.values():
        counts.update({label: entry.count for label, entry in table.items()})
    return tables, [label for label, _ in counts.most_common()]


def main_shares(profile: ReorderingProfile) -> dict[str, float | None]:
    constraints = profile.constraints
    return named(profile.coverage | {key: constraints[key] for key in _CONSTRAINTS})


def _overview(profile: ReorderingProfile) -> dict[str, str]:
    measures = vars(profile.measures)
    return {
        "pairs with links": f"{profile.pairs:,}",
        **{f"{name}, %": figure(share) for name, share in main_shares(profile).items()},
        **{name.replace("_", " "): figure(measures[name], ".3f") for name in SCORES},
    }
