"""From a bitext to a tuned system, a stage at a time."""

import json
import logging
from collections.abc import Iterable
from pathlib import Path
from typing import Any, get_args

import numpy as np

from sgram.align.names import ModelName
from sgram.align.train import train_aligner
from sgram.arrays import row_numbers
from sgram.errors import InputError, check_choice, counted
from sgram.lm.model import LanguageModel
from sgram.progress import Report, quietly
from sgram.reorder.preorder.model import Preorderer
from sgram.reorder.preorder.training import train_preorderer
from sgram.text.archive import load_archive, save_archive
from sgram.text.bitext import Bitext, Sentences
from sgram.text.files import FilePath, write_lines
from sgram.text.link_files import Links, link_table_for, write_links
from sgram.text.link_table import LinkTable
from sgram.text.tokens import Sentence
from sgram.translate.extraction.extractor import Extractor
from sgram.translate.folder import Workshop
from sgram.translate.names import (
    DISTORTION_LIMIT,
    LM_ORDER,
    MAX_PHRASE_WORDS,
    POP_LIMIT,
    ROUNDS,
    Method,
    SystemKind,
)
from sgram.translate.raw_text import Tokenizer, true_cased, usually_lowercase
from sgram.translate.system import System

_HELD_OUT_SHARE, _MOST_HELD_OUT = 0.1, 500
_FIRST_WEIGHTS = {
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
    **{
        f"{turn}{side}": 0.2
        for turn in ("Monotone", "Swap", "Discontinuous")
        for side in ("Before", "After")
    },
}

_tell = logging.getLogger("sgram.train").info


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
    tokenize: tuple[str, str] | None = None,
    order: int = LM_ORDER,
    max_phrase: int = MAX_PHRASE_WORDS,
    distortion_limit: int = DISTORTION_LIMIT,
    method: Method = "risk",
    rounds: int = ROUNDS,
    seed: int = 0,
    jobs: int | None = None,
    report: Report = quietly,
) -> System:
    """Align, index, estimate a language model and tune, keeping whatever `folder` already has.

    Without `dev`, some pairs are held out to tune on. `mono` is more target text, and `links` saves
    aligning. `tokenize` names the two languages of raw text. Stages are logged as INFO.
    """
    check_choice("kind of system", kind, get_args(SystemKind))
    check_choice("method", method, get_args(Method))
    if links is not None and tokenize:
        raise InputError(
            "given links count the tokens as they are, so the text cannot be tokenized"
        )
    table = None if links is None else link_table_for(bitext, links)
    raw_dev: list[Any] = [(" ".join(source), " ".join(target)) for source, target in dev or ()]
    if dev is None and rounds:
        kept, held_out = _hold_out(bitext)
        raw_dev = [tuple(map(" ".join, bitext[pair])) for pair in held_out]
        bitext, table = bitext._take(kept), table and table.take(kept)
    if not np.any(bitext.source.lengths * bitext.target.lengths):
        raise InputError("there is no pair with words on both sides", path=bitext.name)
    more = Sentences.of(mono)
    if tokenize:
        bitext = Bitext(
            _tokenized(bitext.source, tokenize[0]),
            _tokenized(bitext.target, tokenize[1]),
            bitext.name,
        )
        more = _tokenized(more, tokenize[1])

    shop, texts = Workshop(folder, _tell), [bitext.source, bitext.target]
    if raw_dev and dev is None:
        _tell(f"holding out {counted(len(raw_dev), 'pair')} to tune on")

    def align(file: Path) -> None:
        model = train_aligner(bitext, aligner, jobs=jobs, report=report) if table is None else None
        write_links(file, model._link_table(bitext, jobs, report) if model else table or [])

    table = link_table_for(
        bitext, shop.stage("links", ".txt.gz", [*texts, *(table or [aligner])], "aligning", align)
    )
    made_from = [shop.files["links"], *texts]
    if preorder:
        file = shop.stage(
            "preorderer",
            ".bin",
            made_from,
            "learning to preorder",
            lambda file: train_preorderer(bitext, table, jobs=jobs, report=report).save(file),
        )
        bitext, table = _preordered(bitext, table, Preorderer.load(file), jobs)
    _index(shop, bitext, table, kind, max_phrase, [*made_from, preorder], jobs)
    text = bitext.target + more
    shop.stage(
        "lm",
        ".bin",
        [text, order],
        "estimating the language model",
        lambda file: LanguageModel.train(text, order).save(file),
    )

    manifest: dict[str, Any] = {
        "kind": kind,
        "tokenize": tokenize,
        "distortion_limit": distortion_limit,
    }

    def tune(file: Path) -> None:
        system = System(
            shop.path, manifest | {"files": shop.files, "weights": _FIRST_WEIGHTS}, POP_LIMIT, ()
        )
        if raw_dev and rounds:
            system = tuned(system, raw_dev, method, rounds, seed, jobs, report)
        write_lines(file, [json.dumps(system.weights)])

    inputs = [manifest, dict(shop.files), raw_dev, method, rounds, seed]
    file = shop.stage("weights", ".json", inputs, "tuning", tune)
    shop.finish(manifest | {"weights": json.loads(file.read_bytes())})
    return System.load(folder)


def tuned(
    system: System,
    dev: Iterable[tuple[Sentence, Sentence]],
    method: Method,
    rounds: int,
    seed: int,
    jobs: int | None,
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


def _index(
    shop: Workshop,
    bitext: Bitext,
    table: LinkTable,
    kind: SystemKind,
    longest: int,
    inputs: list[Any],
    jobs: int | None,
) -> None:
    def index(file: Path) -> None:
        extractor = Extractor.build(
            bitext, table, "hiero" if kind == "hiero" else "phrase", longest, jobs
        )
        save_archive(file, "indexed corpus", 1, extractor.state(), compress=False)

    def learn_orientation(file: Path) -> None:
        from sgram.translate.orientation import BracketingSearch

        extractor = load_archive(corpus, "indexed corpus", {1: Extractor.from_state})
        save_archive(file, "orientation model", 1, BracketingSearch.train(extractor).state())

    corpus = shop.stage(
        "corpus", ".bin", [*inputs, kind == "hiero", longest], "indexing the corpus", index
    )
    if kind == "itg":
        shop.stage(
            "orientation", ".bin", inputs, "learning straight from inverted", learn_orientation
        )


def _hold_out(bitext: Bitext) -> tuple[Any, list[int]]:
    """Evenly spaced pairs, so that every seed tunes on the same ones."""
    usable = np.flatnonzero(bitext.source.lengths * bitext.target.lengths)
    size = min(int(len(usable) * _HELD_OUT_SHARE), _MOST_HELD_OUT)
    held_out = usable[np.arange(1, size + 1) * len(usable) // max(size, 1) - 1]
    return np.delete(np.arange(len(bitext)), held_out), held_out.tolist()


def _tokenized(text: Sentences, language: str) -> Sentences:
    tokenizer = Tokenizer(language)
    tokens = Sentences.of(tokenizer.split(" ".join(sentence)) for sentence in text)
    lowercase = usually_lowercase(tokens)
    return Sentences.of(true_cased(sentence, lowercase) for sentence in tokens)


def _preordered(
    bitext: Bitext, table: LinkTable, preorderer: Preorderer, jobs: int | None
) -> tuple[Bitext, LinkTable]:
    source = bitext.source
    offsets, ranks = preorderer.permutations(source, jobs=jobs)
    tokens = np.empty_like(source.tokens)
    tokens[offsets[row_numbers(offsets)] + ranks] = source.tokens
    pairs = row_numbers(table.offsets)
    moved = LinkTable.from_arrays(
        pairs, ranks[offsets[pairs] + table.sources], table.targets, table.size
    )
    return Bitext(Sentences(source.vocabulary, tokens, offsets), bitext.target, bitext.name), moved
