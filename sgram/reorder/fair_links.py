"""Links by which to judge an ITG. An ITG aligner's own would say only what it can do."""

from sgram.align.lengths import MAX_WORDS, fitting
from sgram.align.train import train_aligner
from sgram.core.errors import warn
from sgram.core.parallel import Jobs
from sgram.core.progress import Report
from sgram.corpus.bitext import Bitext
from sgram.corpus.link_files import link_table_for
from sgram.corpus.link_table import LinkTable
from sgram.reorder.measures import Measures

HMM_NOTE = "The links are from an HMM trained on the same text. It is not bound to ITG word orders."

_TELLING_PAIRS = 20
_SHORTEST_PRIME = 4
_BY_CONSTRUCTION = (
    "If an ITG aligner made them, as `sgram align` does by default, that holds by construction "
    "and says nothing of the languages."
)


def hmm_links(bitext: Bitext, jobs: Jobs, report: Report) -> LinkTable:
    if not fitting(bitext).any():
        return LinkTable.from_lists([[]] * len(bitext))
    aligner = train_aligner(bitext, "hmm", jobs=jobs, report=report)
    alignments = aligner.align_all(bitext, jobs=jobs, report=report)
    return link_table_for(bitext, (each.links for each in alignments))


def warn_if_all_itg(bitext: Bitext, measures: Measures) -> str:
    """Warn if many pairs could break an ITG and none does, and give a note for the report.

    Pairs too long for the ITG aligner do not count, as it leaves them to the HMM.
    """
    could_break = (measures.columns["words"] >= _SHORTEST_PRIME) & fitting(bitext, MAX_WORDS)
    if could_break.sum() < _TELLING_PAIRS or measures.columns["prime_nodes"][could_break].any():
        return ""
    remedy = "Leave out the links, and an HMM will align the corpus."
    warn(f"{bitext.name}: all the links are ITG word orders. {_BY_CONSTRUCTION} {remedy}")
    return f"All the links are ITG word orders. {_BY_CONSTRUCTION}"
