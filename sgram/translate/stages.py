"""The stages of training a system. Each keeps its result in a file of the folder."""

from pathlib import Path
from typing import Any

from sgram.align.registry import ModelName
from sgram.align.train import train_aligner
from sgram.core.errors import InputError
from sgram.core.parallel import Jobs, local_jobs
from sgram.core.progress import Report
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import link_table_for, write_links
from sgram.corpus.link_table import LinkTable
from sgram.corpus.sentences import Sentences
from sgram.lm.language_model import LanguageModel
from sgram.reorder.preorder.preorderer import Preorderer
from sgram.reorder.preorder.training import train_preorderer
from sgram.translate.extraction.extractor import Extractor
from sgram.translate.folder import StageCache
from sgram.translate.neural import NetworkTraining, train_network
from sgram.translate.raw.conventions import Conventions, prepared
from sgram.translate.registry import (
    ExtraStage,
    RuleKind,
)
from sgram.translate.training_text import preordered, whole_pairs


def as_written(*texts: Sentences) -> list[Any]:
    """What tells these texts from others, spacing included."""
    return [*texts, *(text.extents for text in texts)]


def learn_conventions(
    stages: StageCache, bitext: Bitext, mono: Sentences
) -> tuple[Bitext, Sentences]:
    """The raw texts, as the later stages take them."""

    def learn(file: Path) -> None:
        Conventions.learn(bitext, mono).save(file)

    inputs = as_written(bitext.source, bitext.target, mono)
    file = stages.stage("text", ".json", inputs, "learning spacing and capitals", learn)
    source, target, _ = Conventions.load(file)
    tokens = Bitext(prepared(bitext.source, source), prepared(bitext.target, target), bitext.name)
    check_pairs(tokens)
    return tokens, prepared(mono, target)


def check_pairs(bitext: Bitext) -> None:
    if not len(whole_pairs(bitext)):
        raise InputError("there is no pair with words on both sides", path=bitext.name)


def align_corpus(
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


def preorder_corpus(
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


def index_corpus(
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


def learn_extra(stages: StageCache, extra: ExtraStage, corpus: Path, inputs: list[Any]) -> None:
    def learn(file: Path) -> None:
        extractor = Extractor.load(corpus)
        extra.learn(extractor.corpus, extractor.bitext.source, file)

    stages.stage(extra.name, ".bin", inputs, extra.title, learn)


def estimate_language_model(stages: StageCache, text: Sentences, order: int) -> None:
    def estimate(file: Path) -> None:
        LanguageModel.train(text, order).save(file)

    stages.stage("lm", ".bin", [text, order], "estimating the language model", estimate)


def learn_network(stages: StageCache, training: NetworkTraining, inputs: list[Any]) -> None:
    def train(file: Path) -> None:
        checkpoint = file.with_name(file.name.replace("network", "checkpoint"))
        train_network(training, checkpoint, file)
        checkpoint.unlink()

    dev = [training.dev.source, training.dev.target] if training.dev else []
    settings = [bool(training.is_verbatim), training.epochs, training.seed]
    stages.stage("network", ".bin", [*inputs, *dev, *settings], "training the network", train)


def as_searched(stages: StageCache, dev: Bitext) -> Bitext:
    """After the stages that the training text has been through."""
    if "text" in stages.files:
        source, target, _ = Conventions.load(stages.path / stages.files["text"])
        dev = Bitext(prepared(dev.source, source), prepared(dev.target, target), dev.name)
    if "preorderer" in stages.files:
        preorderer = Preorderer.load(stages.path / stages.files["preorderer"])
        dev, _ = preordered(dev, LinkTable.from_lists([[]] * len(dev)), preorderer, jobs=1)
    return dev
