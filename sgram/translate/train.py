"""From a bitext to a tuned system, a stage at a time."""

import json
import logging
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from sgram.align.registry import ModelName
from sgram.align.train import train_aligner
from sgram.core.arguments import file_path, natural, positive, switch, takes
from sgram.core.errors import InputError, check_choice, check_range, counted, unexpected
from sgram.core.files import FilePath, write_lines
from sgram.core.parallel import Jobs, local_jobs
from sgram.core.progress import Report, quietly
from sgram.core.tokens import Sentence
from sgram.corpus.arguments import a_bitext, corpus_links, corpus_sentences
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links, link_table_for, write_links
from sgram.corpus.link_table import LinkTable
from sgram.corpus.sentences import Sentences
from sgram.lm.language_model import LanguageModel
from sgram.lm.ngrams import MAX_ORDER
from sgram.reorder.preorder.preorderer import Preorderer
from sgram.reorder.preorder.training import train_preorderer
from sgram.translate.extraction.corpus import MAX_PHRASE
from sgram.translate.extraction.extractor import Extractor
from sgram.translate.extraction.reordering import REORDERING_FEATURES
from sgram.translate.folder import StageCache
from sgram.translate.raw.conventions import Conventions, prepared
from sgram.translate.raw.line import Line
from sgram.translate.registry import (
    DISTORTION_LIMIT,
    LM_ORDER,
    MAX_PHRASE_WORDS,
    METHOD,
    POP_LIMIT,
    ROUNDS,
    SYSTEM_KINDS,
    ExtraStage,
    Method,
    RuleKind,
    SystemKind,
)
from sgram.translate.system import System
from sgram.translate.training_text import hold_out, preordered, whole_pairs, without_header

_INITIAL_WEIGHTS = {
    "EGivenF": -0.7,
    "FGivenE": -0.5,
    "LexEGivenF": -0.2,
    "LexFGivenE": -0.4,
    "Count": 0.3,
    "Coherence": -0.3,
    "Singleton": -0.2,
    "LanguageModel": 1.2,
    "LanguageModel_OOV": -1.0,
    "WordPenalty": -1.8,
    "PassThrough": -1.0,
    "Glue": -0.3,
    "Orientation": 0.4,
    "Joins": -0.3,
    "Distortion": -0.05,
    **dict.fromkeys(REORDERING_FEATURES, 0.2),
}

_tell = logging.getLogger("sgram.train").info


def _switch_or_languages(value: Any) -> bool:
    if not isinstance(value, tuple | list):
        return switch(value)
    if len(value) not in (0, 2) or not all(isinstance(code, str) for code in value):
        raise unexpected("True, False or two language codes", value)
    return bool(value)


@takes(
    bitext=a_bitext,
    folder=file_path,
    dev=a_bitext,
    mono=corpus_sentences,
    links=corpus_links,
    tokenize=_switch_or_languages,
    order=positive,
    max_phrase=positive,
    distortion_limit=natural,
    rounds=natural,
    seed=natural,
)
def train_system(
    bitext: Bitext,
    folder: FilePath,
    kind: SystemKind = "hiero",
    *,
    dev: Bitext | None = None,
    mono: Iterable[Sentence] = (),
    links: Links | None = None,
    aligner: ModelName = "itg",
    preorder: bool = False,
    tokenize: bool | tuple[str, str] | None = None,
    order: int = LM_ORDER,
    max_phrase: int = MAX_PHRASE_WORDS,
    distortion_limit: int = DISTORTION_LIMIT,
    method: Method = METHOD,
    rounds: int = ROUNDS,
    seed: int = 0,
    jobs: Jobs = None,
    report: Report = quietly,
) -> System:
    """Align, index, estimate a language model and tune, keeping whatever `folder` already has.

    Without `dev`, some pairs are held out to tune on. `mono` is more target text, and `links` saves
    aligning. With `tokenize`, or a bitext that was read with it, the text is raw, and so will
    translations be. A pair of language codes counts as True. Stages are logged as INFO.
    """
    check_choice("kind of system", kind, tuple(SYSTEM_KINDS))
    check_choice("method", method, get_args(Method))
    check_choice("aligner", aligner, get_args(ModelName))
    check_range("the order", order, 1, MAX_ORDER)
    check_range("the longest phrase", max_phrase, 1, MAX_PHRASE)
    is_raw = bitext.source.splitting == "raw" if tokenize is None else bool(tokenize)
    if links is not None and is_raw:
        raise InputError("given links count the tokens as they are, so nothing can be tokenized")
    _check_pairs(bitext)
    header_rows = bitext._header_rows  # They stay first, as empty pairs are never held out.
    table = None if links is None else link_table_for(bitext, links)
    if rounds and dev is None:
        kept, held_out = hold_out(bitext)
        dev, bitext = bitext._take(held_out), bitext._take(kept)
        if dev:  # Warnings will count the lines that are left.
            bitext = replace(bitext, name=f"{bitext.name} without its held-out pairs")
        table = None if table is None else table.take(kept)
        held = f"holding out {counted(len(dev), 'pair')} to tune on"
        _tell(held if dev else "too few pairs to hold any out, so the weights are not tuned")
    elif rounds and dev is not None:
        _check_pairs(dev)
    more = _raw_sentences(mono) if is_raw else Sentences.of(mono)

    stages = StageCache(folder, _tell)
    if is_raw:
        bitext, more = _learn_conventions(stages, bitext, more)
    table = _align(stages, bitext, table, aligner, jobs, report)
    made_from = [stages.files["links"], bitext.source, bitext.target]
    if preorder:
        bitext, table = _preorder(stages, bitext, table, made_from, jobs, report)
    recipe, made_from = SYSTEM_KINDS[kind], [*made_from, preorder]
    corpus = _index(stages, bitext, table, recipe.rule_kind, max_phrase, made_from, jobs)
    if recipe.extra_stage is not None:
        _learn_extra(stages, recipe.extra_stage, corpus, made_from)
    _estimate_language_model(stages, without_header(bitext.target, header_rows) + more, order)

    manifest: dict[str, Any] = {
        "kind": kind,
        "tokenize": is_raw or None,
        "distortion_limit": distortion_limit,
    }

    def tune(file: Path) -> None:
        untuned = manifest | {"files": stages.files, "weights": _INITIAL_WEIGHTS}
        system = System(stages.path, untuned, POP_LIMIT, ())
        if dev and rounds:
            system = tuned(system, dev, method, rounds, seed, jobs, report)
        write_lines(file, [json.dumps(system.weights)])

    tuned_on = _as_written(dev.source, dev.target) if dev else []
    inputs = [manifest, dict(stages.files), *tuned_on, method, rounds, seed]
    file = stages.stage("weights", ".json", inputs, "tuning", tune)
    stages.finish(manifest | {"weights": json.loads(file.read_bytes())})
    return System.load(folder)


def tuned(
    system: System,
    dev: Iterable[tuple[Sentence, Sentence]],
    method: Method,
    rounds: int,
    seed: int,
    jobs: Jobs,
    report: Report,
) -> System:
    """The system with the weights of its best round."""
    results = []
    for result in system.tune(dev, method, rounds=rounds, seed=seed, jobs=jobs, report=report):
        _tell(str(result))
        results.append(result)
    best = max(results, key=lambda result: result.bleu)
    _tell(f"keeping the weights of round {best.number}")
    return system.with_weights(best.weights)


def _raw_sentences(text: Iterable[Sentence]) -> Sentences:
    """Split only at spaces for now, which keeps the no-break spaces that are to be learned."""
    if isinstance(text, Sentences):
        return text
    return Sentences.of(each if isinstance(each, str) else Line.of(each).text for each in text)


def _as_written(*texts: Sentences) -> list[Any]:
    """What tells these texts from others, spacing included."""
    return [*texts, *(text.extents for text in texts)]


def _learn_conventions(
    stages: StageCache, bitext: Bitext, mono: Sentences
) -> tuple[Bitext, Sentences]:
    """The raw texts, as the later stages take them."""

    def learn(file: Path) -> None:
        Conventions.learn(bitext, mono).save(file)

    inputs = _as_written(bitext.source, bitext.target, mono)
    file = stages.stage("text", ".json", inputs, "learning spacing and capitals", learn)
    source, target, _ = Conventions.load(file)
    tokens = Bitext(prepared(bitext.source, source), prepared(bitext.target, target), bitext.name)
    _check_pairs(tokens)
    return tokens, prepared(mono, target)


def _check_pairs(bitext: Bitext) -> None:
    if not len(whole_pairs(bitext)):
        raise InputError("there is no pair with words on both sides", path=bitext.name)


def _align(
    stages: StageCache,
    bitext: Bitext,
    given: LinkTable | None,
    aligner: ModelName,
    jobs: Jobs,
    report: Report,
) -> LinkTable:
    def align(file: Path) -> None:
        table = given
        if table is None:
            model = train_aligner(bitext, aligner, jobs=jobs, report=report)
            table = model._link_table(bitext, jobs, report)
        write_links(file, table)

    inputs = [bitext.source, bitext.target, *(given or [aligner])]
    return link_table_for(bitext, stages.stage("links", ".txt.gz", inputs, "aligning", align))


def _preorder(
    stages: StageCache,
    bitext: Bitext,
    table: LinkTable,
    inputs: list[Any],
    jobs: Jobs,
    report: Report,
) -> tuple[Bitext, LinkTable]:
    def learn(file: Path) -> None:
        train_preorderer(bitext, table, jobs=local_jobs(jobs), report=report).save(file)

    file = stages.stage("preorderer", ".bin", inputs, "learning to preorder", learn)
    return preordered(bitext, table, Preorderer.load(file), local_jobs(jobs))


def _index(
    stages: StageCache,
    bitext: Bitext,
    table: LinkTable,
    rule_kind: RuleKind,
    longest: int,
    inputs: list[Any],
    jobs: Jobs,
) -> Path:
    def index(file: Path) -> None:
        Extractor.build(bitext, table, rule_kind, longest, local_jobs(jobs)).save(file)

    # Folders that are already saved name these two kinds by whether their rules have gaps.
    kind_key = {"hiero": True, "phrase": False}.get(rule_kind, rule_kind)
    return stages.stage(
        "corpus", ".bin", [*inputs, kind_key, longest], "indexing the corpus", index
    )


def _learn_extra(stages: StageCache, extra: ExtraStage, corpus: Path, inputs: list[Any]) -> None:
    def learn(file: Path) -> None:
        extractor = Extractor.load(corpus)
        extra.learn(extractor.corpus, extractor.bitext.source, file)

    stages.stage(extra.name, ".bin", inputs, extra.title, learn)


def _estimate_language_model(stages: StageCache, text: Sentences, order: int) -> None:
    def estimate(file: Path) -> None:
        LanguageModel.train(text, order).save(file)

    stages.stage("lm", ".bin", [text, order], "estimating the language model", estimate)
