"""Training several models on one corpus, to compare them and other tools' links."""

import time
import warnings
from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from os import PathLike
from typing import Any, NamedTuple, cast

import numpy as np

from sgram.align.aligner import Aligner
from sgram.align.comparison import Comparison
from sgram.align.encoder.compared import ComparedEncoder
from sgram.align.joint.joint_model import JointModel
from sgram.align.joint.training import ITG_STAGE
from sgram.align.matching import best_itg_matching, match_all
from sgram.align.systems import DEFAULT_MODELS, System, by_training, controls_for, with_encoder_rows
from sgram.align.train import train_aligner
from sgram.core.arguments import file_path, list_of, names_to, path_or, string, takes
from sgram.core.arrays import Bools
from sgram.core.errors import InputError, SgramWarning
from sgram.core.files import FilePath
from sgram.core.progress import Report, quietly
from sgram.corpus.arguments import a_bitext, corpus_gold, corpus_links
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links, link_table_for, read_gold, with_every_row
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import GoldLinks, all_sure


class _Outcome(NamedTuple):
    links: LinkTable
    fallback: Bools  # [pair]
    seconds: float


@takes(
    bitext=a_bitext,
    models=list_of(string),
    gold=path_or(corpus_gold),
    links=names_to(corpus_links),
    train=list_of(a_bitext),
    encoder=file_path,
)
def compare(
    bitext: Bitext,
    models: Sequence[str] = DEFAULT_MODELS,
    *,
    gold: FilePath | Sequence[GoldLinks] | None = None,
    links: Mapping[str, Links] | None = None,
    train: Iterable[Bitext] = (),
    encoder: FilePath | None = None,
    seed: int = 0,
    jobs: int | None = None,
    report: Report = quietly,
) -> Comparison:
    """Align `bitext` with each of `models`, and compare them, any named `links`, and `gold`.

    `hmm-plain` is `hmm` without its extras, and `hmm-no-spelling` without one of them; `itg` takes
    the same endings. `ibm1+itg` and `ibm1+matching` choose links by a model's own tables, with and
    without the ITG constraint. Given `gold`, such systems are added as controls wherever `itg` or
    `hmm` meets a textbook model.

    With the folder or name of a pretrained `encoder`, `itg+encoder` and `hmm+encoder` use it, and
    `encoder` is its own links. If `models` has none of these, the first and the last are added.

    The models also learn from the bitexts in `train`. `seed` is the bootstrap's.
    """
    models = with_encoder_rows(models, encoder is not None)  # Refuses an unknown name at once.
    chosen = list(map(System.named, models))
    names = [*models, *(links or ())]
    if not names or len(set(names)) < len(names):
        raise InputError("a comparison needs at least one system, each with its own name")
    if isinstance(gold, str | PathLike):
        gold = read_gold(gold, bitext=bitext)
    elif gold is not None:
        gold = with_every_row(bitext, [*gold], [bool(pair.possible) for pair in gold], all_sure(()))
        link_table_for(bitext, (pair.possible for pair in gold))
    given = {name: link_table_for(bitext, each) for name, each in (links or {}).items()}
    controls = [each for each in controls_for(chosen) if each.name not in given] if gold else []
    parts = [bitext, *train]
    compared = None if encoder is None else ComparedEncoder(encoder, parts, jobs, report)
    outcomes: dict[System, _Outcome] = {}
    for trained, served in by_training([*chosen, *controls]).items():
        _load_kernels(trained, served)
        with warnings.catch_warnings():
            if outcomes:  # The first model has told of the same pairs.
                is_control = set(served) <= set(controls)
                known = "" if is_control else ".*left out of training"
                warnings.filterwarnings("ignore", known, SgramWarning)
            outcomes.update(_train_and_align(trained, served, parts, jobs, report, compared))
    return Comparison(
        bitext,
        {each.name: outcomes[each].links for each in chosen} | given,
        {each.name: outcome.seconds for each, outcome in outcomes.items()},
        gold,
        seed,
        controls={each.name: outcomes[each].links for each in controls},
        fallbacks={each.name: outcome.fallback for each, outcome in outcomes.items()},
    )


def _train_and_align(
    trained: System,
    served: list[System],
    parts: list[Bitext],
    jobs: int | None,
    report: Report,
    compared: ComparedEncoder | None = None,
) -> Iterator[tuple[System, _Outcome]]:
    """Train once, and align the first part. A system's time is what it would have taken alone."""
    start, stage_starts = time.process_time(), dict[str, float]()

    def timed_report(stage: str, done: int, total: int) -> None:
        stage_starts.setdefault(stage, time.process_time())
        report(stage, done, total)

    switches: dict[str, Any] = dict.fromkeys(trained.without, False)
    whole = train_aligner(parts, trained.model, jobs=jobs, report=timed_report, **switches)
    end = time.process_time()
    for system in served:
        aligner, training_end = whole, end
        if system.model != trained.model:
            aligner, training_end = _hmm_of(whole), stage_starts[f"training {ITG_STAGE}"]
        encoding_seconds = 0.0
        if compared and system.encoder:
            found = compared.found_with(aligner._model)
            if system.encoder == "alone":
                no_fallback = np.zeros(len(parts[0]), np.bool_)
                yield system, _Outcome(found.own_links, no_fallback, found.seconds)
                continue
            aligner, encoding_seconds = _copy_of(aligner), found.seconds
            aligner._scorer = found.scorer
        aligning_start = time.process_time()
        links, fallback = _align(system, aligner, parts[0], jobs, report)
        seconds = (training_end - start) + (time.process_time() - aligning_start)
        yield system, _Outcome(links, fallback, seconds + encoding_seconds)


def _hmm_of(itg: Aligner) -> Aligner:
    """Nothing that the ITG learns goes back into its HMM, so that is the model `hmm`."""
    hmm = _copy_of(itg)
    hmm.model, hmm._model = "hmm", replace(cast(JointModel, itg._model), name="hmm")
    return hmm


def _copy_of(aligner: Aligner) -> Aligner:
    other = copy(aligner)
    other._reported = aligner._reported
    return other


def _align(
    system: System, aligner: Aligner, bitext: Bitext, jobs: int | None, report: Report
) -> tuple[LinkTable, Bools]:
    if system.search:
        return match_all(aligner._model, bitext, system.search, jobs)
    results = [run.decoded for run in aligner._runs([bitext], None, jobs, report)]
    fallback = np.concatenate([np.zeros(0, np.bool_), *(each.fallback for each in results)])
    return LinkTable.joined([each.links for each in results]), fallback


def _load_kernels(trained: System, served: list[System]) -> None:
    """So that compiling is not counted in a system's time."""
    list(_train_and_align(trained, served, [Bitext.from_pairs([("a b", "a b")])], 1, quietly))
    if any(system.search == "itg" for system in served):
        best_itg_matching(np.ones((1, 1)), [(0, 0)])
