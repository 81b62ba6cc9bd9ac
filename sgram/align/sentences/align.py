"""`align_sentences`: from documents to beads."""

from collections.abc import Iterable
from typing import Any, get_args

from sgram.align.aligner import Aligner
from sgram.align.encoder.interface import open_encoder
from sgram.align.sentences.alignment import SentenceAlignment
from sgram.align.sentences.beads import AlignedPair
from sgram.align.sentences.embedding import with_vectors
from sgram.align.sentences.interface import Knowledge, SentenceModel, Text
from sgram.align.sentences.paths import find_paths
from sgram.core.arguments import (
    file_path,
    instance_of,
    list_of,
    ordered,
    path_or,
    positive,
    real,
    string,
    takes,
)
from sgram.core.errors import InputError, check_choice, check_range, warn
from sgram.core.files import FilePath
from sgram.core.progress import Report, quietly
from sgram.core.tokens import is_ordered
from sgram.corpus.arguments import a_bitext
from sgram.corpus.bitext import Bitext
from sgram.corpus.documents import Document, DocumentPair, document_pairs
from sgram.formats.dictionary import Dictionary, dictionary_entries
from sgram.grammar.lexical import a_dictionary

Documents = FilePath | Iterable[str] | Iterable[Iterable[str]]


def _in_memory(value: Any) -> list[str] | list[list[str]]:
    items = list(ordered(value))
    lines = list_of(lambda line: str(string(line)), ordered)
    return list(map(lines, items)) if items and is_ordered(items[0]) else lines(items)


def _documents(value: Any) -> Any:
    if isinstance(value, str) and "\n" in value:
        raise InputError(
            "a string is a file's name", remedy="Give text as [text], with split=True."
        )
    return path_or(_in_memory)(value)


def _bitexts(value: Any) -> list[Bitext]:
    return list(
        map(a_bitext, value if is_ordered(value) and type(value) is not Bitext else [value])
    )


@takes(
    source=_documents,
    target=_documents,
    model=string,
    least=real,
    dictionary=a_dictionary,
    aligner=instance_of(Aligner, remedy="Open a saved one with Aligner.load(path)."),
    train=_bitexts,
    encoder=file_path,
    jobs=positive,
)
def align_sentences(
    source: Documents,
    target: Documents,
    *,
    split: bool = False,
    model: SentenceModel = "lexical",
    least: float = 0.0,
    dictionary: Dictionary | None = None,
    aligner: Aligner | None = None,
    train: Bitext | Iterable[Bitext] | None = None,
    encoder: FilePath | None = None,
    encoding: str | None = None,
    jobs: int | None = None,
    report: Report = quietly,
) -> SentenceAlignment:
    """Find which sentences of a document and its translation belong together.

    Give two files, two folders whose files pair up by name, two lists of sentences, or two lists
    of such lists. With `split`, their lines are running text. Beads with a posterior below `least`
    are dropped. A `dictionary`, a word `aligner`, pairs to `train` on and the folder or Hugging
    Face name of a multilingual `encoder` all help the lexical model, and none is needed.
    """
    check_choice("model", model, get_args(SentenceModel))
    check_range("least", least, 0, 1)
    knowledge = Knowledge(
        list(dictionary_entries(() if dictionary is None else dictionary, encoding=encoding)),
        [] if aligner is None else list(aligner.lexicon()),
        [] if train is None else _bitexts(train),
    )
    if model == "length" and any(knowledge):
        warn("the length model reads no words, so it uses no dictionary, aligner or training text")
    if model == "length" and encoder is not None:
        raise InputError("the length model reads no words, so it cannot use an encoder")
    pairs = document_pairs(source, target, split, encoding)
    texts = [(_text(pair.source), _text(pair.target)) for pair in pairs if _has_text(pair)]
    if encoder is not None:
        loaded = open_encoder(encoder, report)
        texts = texts and with_vectors(texts, loaded, jobs, report)
    paths = iter(find_paths(texts, model, knowledge, jobs, report))
    aligned = [
        AlignedPair.along(next(paths), pair) if _has_text(pair) else AlignedPair.unpaired(pair)
        for pair in pairs
    ]
    for documents in (pair.documents for pair in aligned if not pair.is_translation):
        warn(
            f"{documents.source.name} and {documents.target.name} do not seem to be "
            "translations of each other, so they give no pairs; if they are, give a --dictionary "
            "or --train text"
        )
    return SentenceAlignment(aligned, least)


def _has_text(pair: DocumentPair) -> bool:
    return bool(pair.source.sentences and pair.target.sentences)


def _text(document: Document) -> Text:
    return Text(document.sentences, document.starts_paragraph)
