"""The saved form of an HMM or ITG model: JSON values and plain arrays.

Saved models must stay readable, so every key is spelled out here, apart from the classes that the
values go into. All is checked on the way in, because kernels do not check their indexes.

    constants   the numbers that decoding uses
    layout      the sizes that are compiled into the kernels
    source,     for each level, the classes in order from 1, and how often each occurs; the words
    target      that are jump contexts, in order from 2; each word's log frequency feature
    links       for each level, the link counts as compressed sparse rows, and their totals
    jumps       [direction, word before or after, context, move]
    habits      the ITG's weights by word bucket: fertility classes (roles), orientations (turns)
    memory      for leave-one-out: each training pair's fingerprint, and its link counts by cell
"""

import math
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from sgram.align.joint import hmm, itg_parameters
from sgram.align.joint.counts import Table
from sgram.align.joint.itg_parameters import ItgParameters
from sgram.align.joint.language import BOUNDARY, CONTEXTS, MAX_LETTERS, UNSEEN, Language
from sgram.align.joint.leave_one_out import LeaveOneOutStore
from sgram.align.joint.lexicon import UNIT, Lexicon
from sgram.align.joint.settings import LinkWeight, Settings
from sgram.align.joint.training import Parameters
from sgram.core.archive import State, checked, checked_offsets
from sgram.core.arrays import Floats
from sgram.core.numbering import numbered

_LAYOUT = {
    "unit": UNIT,
    "near_jumps": hmm.NEAR,
    "backward_jumps": hmm.BACK,
    "contexts": CONTEXTS,
    "lengths": itg_parameters.LENGTH_BUCKETS,
    "letters": MAX_LETTERS,
}
#: The range of each constant, and by that its type.
_CONSTANTS = {
    "small_text": (1, 10**9),
    "spelling": (0.0, 100.0),
    "chance_share": (0.0, 0.99),
    "least_shared": (1, MAX_LETTERS),
    "threshold": (0.0, 1.0),
    "least_posterior": (0.0, 1.0),
    "least_belief": (1e-9, 1.0),
    "least_doubt": (1e-4, 1.0),
    "attachment": (0.0, 1.0),
    "max_block": (1, 16),
    "beam_size": (1, 256),
    "beam_ratio": (0.0, 1.0),
    "tree_threshold": (0.0, 1.0),
}
_COEFFICIENTS = (
    "bias",
    "log_ratio",
    "log_posterior",
    "log_doubt",
    "log_frequency",
    "partner_log_frequency",
    "disagreement",
)
_WEIGHT, _COUNT = (1e-30, 1e30), (0, 1e30)


def parameters_state(parameters: Parameters) -> State:
    lexicon, weights = parameters.lexicon, parameters.itg
    return {
        "constants": _settings_state(parameters.settings),
        "layout": dict(_LAYOUT),
        "source": _language_state(lexicon.source),
        "target": _language_state(lexicon.target),
        "links": [_table_state(table) for table in lexicon.tables],
        "jumps": parameters.jumps,
        "habits": {
            "source_roles": weights.source_fertility,
            "target_roles": weights.target_fertility,
            "turns": weights.orientations,
        },
    }


def read_parameters(state: State) -> Parameters:
    if state["layout"] != _LAYOUT:
        raise ValueError("the tables have an unknown layout")
    settings = _read_settings(state["constants"])
    source, target = _read_language(state["source"]), _read_language(state["target"])
    if not len(state["links"]) == len(settings.backoff) == len(source.counts) == len(target.counts):
        raise ValueError("the parts have different numbers of levels")
    tables = tuple(map(_read_table, state["links"], source.inverse_unigram, target.inverse_unigram))
    jumps = checked(state["jumps"], np.float32, hmm.no_counts().shape, _WEIGHT)
    return Parameters(settings, Lexicon(source, target, tables), jumps, _read_itg(state["habits"]))


def _read_itg(state: State) -> ItgParameters:
    def weights(key: str, columns: tuple[str, ...]) -> Floats:
        return checked(state[key], np.float64, (itg_parameters.BUCKETS, len(columns)), _WEIGHT)

    return ItgParameters(
        source_fertility=weights("source_roles", itg_parameters.FERTILITY_CLASSES),
        target_fertility=weights("target_roles", itg_parameters.FERTILITY_CLASSES),
        orientations=weights("turns", itg_parameters.ORIENTATIONS),
    )


def leave_one_out_state(store: LeaveOneOutStore) -> State:
    return {
        "fingerprints": store.fingerprints,
        "offsets": store.offsets,
        "cells": store.cells,
        "counts": store.counts,
    }


def read_leave_one_out(state: State) -> LeaveOneOutStore:
    fingerprints = checked(state["fingerprints"], np.uint64, (None,))
    if (fingerprints[1:] <= fingerprints[:-1]).any():
        raise ValueError("the training pairs are out of order")
    cells = checked(state["cells"], np.uint16, (None,))
    offsets = checked_offsets(state["offsets"], len(fingerprints), len(cells))
    return LeaveOneOutStore(
        fingerprints, offsets, cells, checked(state["counts"], np.uint8, cells.shape)
    )


def _settings_state(settings: Settings) -> State:
    return {key: getattr(settings, key) for key in _CONSTANTS} | {
        "backoff": list(settings.backoff),
        "anchor": {key: getattr(settings.anchor, key) for key in _COEFFICIENTS},
        "joined": {key: getattr(settings.joined, key) for key in _COEFFICIENTS},
    }


def _read_settings(state: State) -> Settings:
    """Constants that only training uses are not saved, and get their defaults."""
    anchor, joined = (
        LinkWeight(**{key: _number(state[link][key], -10.0, 10.0) for key in _COEFFICIENTS})
        for link in ("anchor", "joined")
    )
    return Settings(
        backoff=tuple(_number(weight, 1e-3, 1e6) for weight in state["backoff"]),
        anchor=anchor,
        joined=joined,
        **{key: _number(state[key], *limits) for key, limits in _CONSTANTS.items()},
    )


def _language_state(language: Language) -> State:
    return {
        "prefixes": list(language.prefixes),
        "wide_letters": language.wide_letters,
        "classes": [list(level) for level in language.classes],
        "counts": list(language.counts),
        "contexts": list(language.contexts),
        "log_frequencies": language.log_frequencies,
    }


def _read_language(state: State) -> Language:
    prefixes = tuple(_number(length, 1, 1000) for length in state["prefixes"])
    classes = tuple(_read_words(level, UNSEEN + 1) for level in state["classes"])
    if len(classes) != len(prefixes) + 1:
        raise ValueError("the prefixes do not match the levels")
    counts = tuple(
        checked(each, np.int64, (len(level) + 1,), (0, 2**40))
        for each, level in zip(state["counts"], classes, strict=True)
    )
    return Language(
        prefixes,
        _number(state["wide_letters"], 1, 1000),
        classes,
        counts,
        _read_words(state["contexts"], BOUNDARY + 1, CONTEXTS),
        checked(state["log_frequencies"], np.float32, counts[-1].shape, (0, 20)),
    )


def _table_state(table: Table) -> State:
    counts = table.counts()
    return {
        "offsets": counts.indptr.astype(np.int64),
        "targets": counts.indices.astype(np.int32),
        "counts": counts.data,
        "source_totals": table.source_totals,
        "target_totals": table.target_totals,
    }


def _read_table(state: State, source_inverse_unigram: Any, target_inverse_unigram: Any) -> Table:
    height, width = len(source_inverse_unigram), len(target_inverse_unigram)
    targets = checked(state["targets"], np.int32, (None,), (UNSEEN + 1, width - 1))
    offsets = checked_offsets(state["offsets"], height, len(targets))
    if offsets[UNSEEN + 1]:
        raise ValueError("unseen words have links")
    counts = checked(state["counts"], np.float32, targets.shape, _COUNT)
    table = Table.of(
        csr_array((counts, targets, offsets), (height, width)),
        source_inverse_unigram,
        target_inverse_unigram,
    )
    # Sums of the rounded counts would differ in their last bits.
    return table._replace(
        source_totals=checked(state["source_totals"], np.float32, (height,), _COUNT),
        target_totals=checked(state["target_totals"], np.float32, (width,), _COUNT),
    )


def _read_words(names: list[str], first: int, limit: float = math.inf) -> dict[str, int]:
    numbers = numbered(names, first)
    are_distinct_words = len(numbers) == len(names) and set(map(type, names)) <= {str}
    if not are_distinct_words or first + len(names) > limit:
        raise ValueError("a list of words is not valid")
    return numbers


def _number(value: Any, least: float, most: float) -> Any:
    """A saved number, as the type of its limits."""
    if not least <= value <= most:
        raise ValueError("a constant is out of range")
    return type(least)(value)
