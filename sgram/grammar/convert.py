"""Converting grammar files from one dialect to another, a rule at a time."""

from sgram.core.arguments import file_path, optional, pair_of, string, takes
from sgram.core.files import FilePath, write_lines
from sgram.grammar.dialects.features import Dialect
from sgram.grammar.dialects.reading import RuleStream
from sgram.grammar.dialects.weights import read_weights, write_weights
from sgram.grammar.dialects.writing import rule_lines


@takes(
    output=optional(file_path),
    to=string,
    dialect=string,
    weights=pair_of(file_path, optional(file_path)),
)
def convert_grammar(
    path: FilePath,
    output: FilePath | None,
    to: Dialect,
    *,
    dialect: Dialect | None = None,
    weights: tuple[FilePath, FilePath] | None = None,
    skip_unwritable: bool = False,
    encoding: str | None = None,
) -> None:
    """Rewrite a grammar in constant memory, and with it `weights`, an (input, output) of files."""
    stream = RuleStream.open(path, dialect, signs_matter=True, encoding=encoding)
    values = read_weights(weights[0], stream.dialect, encoding=encoding) if weights else {}
    write_lines(
        output, rule_lines(stream.rules(), to, stream.name, lambda _: stream.start, skip_unwritable)
    )
    if weights:
        write_weights(weights[1], values, to)
