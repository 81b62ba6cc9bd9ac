"""Training an aligner of any kind."""

from collections.abc import Mapping, Sequence
from functools import partial, reduce
from operator import add
from typing import TYPE_CHECKING, Any, cast, get_args

from sgram.align.aligner import Aligner
from sgram.align.encoder.calibration import calibrated
from sgram.align.encoder.interface import open_encoder
from sgram.align.interface import Training
from sgram.align.lengths import EMPTY, MAX_WORDS, Omissions, empty_pairs, fitting
from sgram.align.registry import Direction, ModelName, Option, check_takes, entry_for
from sgram.align.sample import sample_of
from sgram.core.arguments import file_path, names_to, optional, pair_of, takes, whole
from sgram.core.errors import InputError, check_choice, check_range
from sgram.core.files import FilePath
from sgram.core.parallel import Jobs
from sgram.core.progress import Report, quietly
from sgram.core.tokens import is_ordered
from sgram.corpus.arguments import a_bitext, corpus_gold
from sgram.corpus.bitext import Bitext
from sgram.corpus.checks import warn_of_unfit_text
from sgram.formats.dictionary import Dictionary, dictionary_entries
from sgram.formats.pharaoh import GoldLinks
from sgram.grammar.lexical import a_dictionary

if TYPE_CHECKING:
    from sgram.align.joint.joint_model import JointModel

Classes = Mapping[str, int] | None

_classes = optional(names_to(whole))


def _bitexts(value: Any) -> list[Bitext]:
    parts = list(value) if is_ordered(value) and not isinstance(value, Bitext) else [value]
    if not parts or not all(isinstance(part, Bitext) for part in parts):
        raise InputError(
            "an aligner is trained on a Bitext, or a list of them",
            remedy="Make one with Bitext.read(path) or Bitext.from_pairs(pairs).",
        )
    return parts


@takes(
    bitext=_bitexts,
    iterations=whole,
    dictionary=a_dictionary,
    classes=pair_of(_classes, _classes),
    dev_gold=pair_of(a_bitext, corpus_gold),
    encoder=file_path,
    sample=whole,
)
def train_aligner(
    bitext: Bitext | Sequence[Bitext],
    model: ModelName = "itg",
    *,
    direction: Direction = "both",
    iterations: int | None = None,
    dictionary: Dictionary = (),
    classes: tuple[Classes, Classes] = (None, None),
    agreement: bool = True,
    backoff: bool = True,
    spelling: bool = True,
    exact: bool = False,
    dev_gold: tuple[Bitext, Sequence[GoldLinks]] | None = None,
    encoder: FilePath | None = None,
    sample: int | None = None,
    seed: int = 0,
    jobs: Jobs = None,
    report: Report = quietly,
) -> Aligner:
    """Learn to align from one bitext or several, on `jobs`: some threads, or a `Cluster`.

    `iterations` is for each stage, and `dictionary` is a prior: a file, or word pairs. `classes`
    are the source and target word classes of `ibm4` to `ibm6`. The three switches and `dev_gold`,
    which tunes on a few gold pairs, are for `hmm` and `itg`. So is `encoder`, the folder or Hugging
    Face name of a multilingual encoder, whose vectors then help to choose links. With `exact`, the
    ITG prunes nothing in pairs of up to 64 words. With `sample`, only that many pairs, drawn by
    `seed`, are learned from. `report(stage, done, total)` is told of progress.
    """
    entry = entry_for(model)
    check_choice("direction", direction, get_args(Direction))
    asked_for: dict[Option, bool] = {
        "exact": exact,
        "classes": any(classes),
        "dev_gold": bool(dev_gold),
        "encoder": encoder is not None,
        "switches": not (agreement and backoff and spelling),
    }
    for option, is_asked_for in asked_for.items():
        if is_asked_for:
            check_takes(model, option)
    if iterations is not None:
        check_range("iterations", iterations, 1)
    loaded = None if encoder is None else open_encoder(encoder, report)
    parts = _checked_parts(bitext)
    text = reduce(add, parts) if sample is None else sample_of(parts, sample, seed)
    training = Training(
        bitext=text,
        used=fitting(text, MAX_WORDS),
        jobs=jobs,
        report=report,
        direction=direction,
        iterations=iterations,
        dictionary=list(dictionary_entries(dictionary)),
        classes=classes,
        exact=exact,
        agreement=agreement,
        backoff=backoff,
        spelling=spelling,
    )
    vocabulary = tuple(sorted(text.source.vocabulary)), tuple(sorted(text.target.vocabulary))
    trained = entry.family().train(model, training)
    scorer = None
    if loaded and encoder is not None:
        scorer = calibrated(loaded, encoder, trained, text, len(parts[0]), jobs, report)
    if dev_gold:
        scores = partial(scorer.kept_scores, dev_gold[0], jobs, report) if scorer else None
        trained = cast("JointModel", trained).tuned(*dev_gold, scores)
    splitting = parts[0].source.splitting
    aligner = Aligner(model, trained, direction, exact, vocabulary, splitting, scorer)
    aligner._reported.update(parts)
    return aligner


def _checked_parts(bitext: Bitext | Sequence[Bitext]) -> list[Bitext]:
    parts = [bitext] if isinstance(bitext, Bitext) else list(bitext)
    _warn_of_unfit_text(parts)
    for part in parts:
        omissions = Omissions(part.name)
        omissions.add(EMPTY, empty_pairs(part))
        too_long = fitting(part) & ~fitting(part, MAX_WORDS)
        omissions.add(f"over {MAX_WORDS} words a side: left out of training", too_long)
        omissions.warn()
    return parts


def _warn_of_unfit_text(parts: list[Bitext]) -> None:
    """Each part is held against the words of the first, as they may come from different places."""
    first = tuple(parts[0].source.vocabulary), tuple(parts[0].target.vocabulary)
    for part in parts:
        warn_of_unfit_text(part, first)
