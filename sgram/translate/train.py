"""From a bitext to a tuned system, a stage at a time."""

import json
import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

from sgram.align.registry import ModelName
from sgram.core.arguments import file_path, natural, positive, switch, takes
from sgram.core.errors import InputError, check_choice, check_range, counted, unexpected
from sgram.core.files import FilePath, write_lines
from sgram.core.neural_extra import require_neural
from sgram.core.parallel import Jobs, local_jobs
from sgram.core.progress import Report, quietly
from sgram.core.tokens import Sentence
from sgram.corpus.arguments import a_bitext, corpus_links, corpus_sentences
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links, link_table_for
from sgram.corpus.sentences import Sentences
from sgram.lm.ngrams import MAX_ORDER
from sgram.translate.extraction.corpus import MAX_PHRASE
from sgram.translate.extraction.reordering import REORDERING_FEATURES
from sgram.translate.folder import StageCache
from sgram.translate.neural import NetworkTraining
from sgram.translate.raw.kinds import is_verbatim
from sgram.translate.raw.line import Line
from sgram.translate.registry import (
    DISTORTION_LIMIT,
    LM_ORDER,
    MAX_PHRASE_WORDS,
    METHOD,
    NEURAL_FEATURE,
    PER_PIECE_FEATURE,
    ROUNDS,
    SYSTEM_KINDS,
    Method,
    SystemKind,
)
from sgram.translate.stages import (
    align_corpus,
    as_searched,
    as_written,
    check_pairs,
    estimate_language_model,
    index_corpus,
    learn_conventions,
    learn_extra,
    learn_network,
    preorder_corpus,
)
from sgram.translate.system import System
from sgram.translate.training_text import hold_out, without_header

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
    epochs=positive,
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
    rescore: bool = False,
    epochs: int | None = None,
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

    The kind `neural` trains a network instead, for at most `epochs`. With `rescore`, any other kind
    also trains one, and has it score the n-best lists as one more feature.
    """
    check_choice("kind of system", kind, get_args(SystemKind))
    check_choice("method", method, get_args(Method))
    check_choice("aligner", aligner, get_args(ModelName))
    check_range("the order", order, 1, MAX_ORDER)
    check_range("the longest phrase", max_phrase, 1, MAX_PHRASE)
    has_network = _wants_network(kind, rescore, epochs)
    is_raw = bitext.source.splitting == "raw" if tokenize is None else bool(tokenize)
    if links is not None and is_raw:
        raise InputError("given links count the tokens as they are, so nothing can be tokenized")
    check_pairs(bitext)
    header_rows = bitext._header_rows  # They stay first, as empty pairs are never held out.
    table = None if links is None else link_table_for(bitext, links)
    if (rounds or has_network) and dev is None:
        kept, held_out = hold_out(bitext)
        dev, bitext = bitext._take(held_out), bitext._take(kept)
        if dev:  # Warnings will count the lines that are left.
            bitext = replace(bitext, name=f"{bitext.name} without its held-out pairs")
        table = None if table is None else table.take(kept)
        held = f"holding out {counted(len(dev), 'pair')} to tune on"
        _tell(held if dev else "too few pairs to hold any out, so the weights are not tuned")
    elif (rounds or has_network) and dev is not None:
        check_pairs(dev)
    more = _raw_sentences(mono) if is_raw else Sentences.of(mono)
    if kind == "neural" and len(more) and not is_raw:
        raise InputError(
            "a neural system has no language model, so no use for more target text",
            remedy="A system with rules has one, and can be rescored by a network.",
        )

    stages = StageCache(folder, _tell)
    if is_raw:
        bitext, more = learn_conventions(stages, bitext, more)
    table = align_corpus(stages, bitext, table, aligner, jobs, report)
    made_from = [stages.files["links"], bitext.source, bitext.target]
    if preorder:
        bitext, table = preorder_corpus(stages, bitext, table, made_from, jobs, report)
    made_from = [*made_from, preorder]
    if kind != "neural":
        recipe = SYSTEM_KINDS[kind]
        corpus = index_corpus(stages, bitext, table, recipe.rule_kind, max_phrase, made_from, jobs)
        if recipe.extra_stage is not None:
            learn_extra(stages, recipe.extra_stage, corpus, made_from)
        estimate_language_model(stages, without_header(bitext.target, header_rows) + more, order)

    manifest: dict[str, Any] = {
        "kind": kind,
        "tokenize": is_raw or None,
        "distortion_limit": distortion_limit,
    }

    def tune(name: str, title: str, initial: Mapping[str, float]) -> dict[str, float]:
        def write_weights(file: Path) -> None:
            untuned = manifest | {"files": stages.files, "weights": initial}
            system = System(stages.path, untuned, "default", ())
            if dev and rounds:
                system = tuned(system, dev, method, rounds, seed, jobs, report)
            write_lines(file, [json.dumps(system.weights)])

        tuned_on = as_written(dev.source, dev.target) if dev else []
        inputs = [manifest, dict(stages.files), *tuned_on, method, rounds, seed]
        return json.loads(stages.stage(name, ".json", inputs, title, write_weights).read_bytes())

    weights = {} if kind == "neural" else tune("weights", "tuning", _INITIAL_WEIGHTS)
    if has_network:
        searched = as_searched(stages, dev) if dev else None
        verbatim, threads = is_verbatim if is_raw else None, local_jobs(jobs)
        training = NetworkTraining(bitext, table, searched, verbatim, epochs, seed, threads, report)
        learn_network(stages, training, made_from)
    if rescore:
        manifest["search_weights"] = weights
        weights = tune("rescoring", "tuning the rescoring", weights | {NEURAL_FEATURE: 1.0})
    elif kind == "neural":
        weights = tune("weights", "tuning", {PER_PIECE_FEATURE: 1.0})
    stages.finish(manifest | {"weights": weights})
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


def _wants_network(kind: SystemKind, rescore: bool, epochs: int | None) -> bool:
    if kind == "neural" and rescore:
        raise InputError("only a system with rules is rescored, and this one is neural")
    if kind == "neural" or rescore:
        require_neural("rescoring" if rescore else "a neural system")
        return True
    if epochs is not None:
        raise InputError("epochs are for a network, and this system is not neural or rescored")
    return False


def _raw_sentences(text: Iterable[Sentence]) -> Sentences:
    """Split only at spaces for now, which keeps the no-break spaces that are to be learned."""
    if isinstance(text, Sentences):
        return text
    return Sentences.of(each if isinstance(each, str) else Line.of(each).text for each in text)
