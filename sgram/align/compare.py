"""Training several models on one corpus, to compare them and other tools' links."""

import time
import warnings
from collections.abc import Iterable, Mapping, Sequence
from os import PathLike

from sgram.align.comparison import Comparison
from sgram.align.registry import ModelName, entry_for
from sgram.align.train import train_aligner
from sgram.core.arguments import list_of, names_to, path_or, string, takes
from sgram.core.errors import InputError, SgramWarning
from sgram.core.files import FilePath
from sgram.core.progress import Report, quietly
from sgram.corpus.arguments import a_bitext, corpus_gold, corpus_links
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import Links, link_table_for, read_gold, with_every_row
from sgram.corpus.link_table import LinkTable
from sgram.formats.pharaoh import GoldLinks, all_sure


@takes(
    bitext=a_bitext,
    models=list_of(string),
    gold=path_or(corpus_gold),
    links=names_to(corpus_links),
    train=list_of(a_bitext),
)
def compare(
    bitext: Bitext,
    models: Sequence[ModelName] = ("itg", "hmm", "ibm1"),
    *,
    gold: FilePath | Sequence[GoldLinks] | None = None,
    links: Mapping[str, Links] | None = None,
    train: Iterable[Bitext] = (),
    seed: int = 0,
    jobs: int | None = None,
    report: Report = quietly,
) -> Comparison:
    """Align `bitext` with each of `models`, and compare them, any named `links`, and `gold`.

    The models also learn from the bitexts in `train`. `seed` is the bootstrap's.
    """
    for model in models:
        entry_for(model)  # Refuses an unknown name before any training.
    names = [*models, *(links or ())]
    if not names or len(set(names)) < len(names):
        raise InputError("a comparison needs at least one system, each with its own name")
    if isinstance(gold, str | PathLike):
        gold = read_gold(gold, bitext=bitext)
    elif gold is not None:
        gold = with_every_row(bitext, [*gold], [bool(pair.possible) for pair in gold], all_sure(()))
        link_table_for(bitext, (pair.possible for pair in gold))
    given = {name: link_table_for(bitext, each) for name, each in (links or {}).items()}
    parts = [bitext, *train]
    tables: dict[str, LinkTable] = {}
    seconds: dict[str, float] = {}
    for model in models:
        with warnings.catch_warnings():
            if tables:  # The first model has told of the same pairs.
                warnings.filterwarnings("ignore", ".*left out of training", SgramWarning)
            _load_kernels(model)
            start = time.process_time()
            aligner = train_aligner(parts, model, jobs=jobs, report=report)
            tables[model] = aligner._link_table(bitext, jobs, report)
            seconds[model] = time.process_time() - start
    return Comparison(bitext, tables | given, seconds, gold, seed)


def _load_kernels(model: ModelName) -> None:
    """So that compiling is not counted in the model's time."""
    tiny = Bitext.from_pairs([("a b", "a b")])
    train_aligner(tiny, model, jobs=1)._link_table(tiny, jobs=1)
