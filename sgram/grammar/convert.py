"""Converting grammar files from one dialect to another, a rule at a time."""

from typing import Literal

from sgram.core.arguments import file_path, optional, pair_of, string, takes
from sgram.core.errors import InputError
from sgram.core.files import FilePath, check_writable, write_lines
from sgram.grammar.dialects.features import Dialect
from sgram.grammar.dialects.reading import RuleStream
from sgram.grammar.dialects.weights import read_weights, write_weights
from sgram.grammar.dialects.writing import rule_lines
from sgram.grammar.rule_set import RuleSet
from sgram.grammar.table.binary import save_table
from sgram.grammar.table.loading import read_table
from sgram.grammar.table.sequence import TableRules


@takes(
    output=optional(file_path),
    to=string,
    dialect=string,
    weights=pair_of(file_path, optional(file_path)),
)
def convert_grammar(
    path: FilePath,
    output: FilePath | None,
    to: Dialect | Literal["binary"],
    *,
    dialect: Dialect | None = None,
    weights: tuple[FilePath, FilePath] | None = None,
    skip_unwritable: bool = False,
    encoding: str | None = None,
) -> None:
    """Rewrite a grammar in constant memory, and with it `weights`, an (input, output) of files.

    The binary form is made in memory. It keeps the grammar's dialect, and so do its weights.
    """
    stream = RuleStream.open(path, dialect, signs_matter=True, encoding=encoding)
    values = read_weights(weights[0], stream.dialect, encoding=encoding) if weights else {}
    if to == "binary":
        _write_binary(stream, output)
        to = stream.dialect or "sgram"
    else:
        lines = rule_lines(stream.rules(), to, stream.name, lambda _: stream.start, skip_unwritable)
        write_lines(output, lines)
    if weights:
        write_weights(weights[1], values, to)


def _write_binary(stream: RuleStream, output: FilePath | None) -> None:
    if output is None or output == "-":
        raise InputError("a binary table needs a file to go in", remedy="Name one with -o.")
    check_writable(output)
    table = read_table(stream)
    RuleSet(TableRules(table), table.start, name=stream.name)  # It refuses what would not open.
    save_table(output, table)
