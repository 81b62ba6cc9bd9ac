"""Sentence pairs in Parquet, read a batch at a time by pyarrow."""

from collections.abc import Iterator
from typing import Any

from sgram.core.errors import InputError
from sgram.core.files import InputFile
from sgram.core.tokens import RawPair
from sgram.formats.columns import Wanted
from sgram.formats.fields import FieldPicker

_BATCH_SIZE = 2000
_BUFFER_SIZE = 1 << 20  # Without one, a whole row group is read at once.


def read_parquet(file: InputFile, wanted: Wanted | None) -> Iterator[RawPair]:
    try:
        import pyarrow.parquet
    except ImportError:
        raise InputError(
            "reading Parquet needs pyarrow", path=file.name, remedy="pip install 'sgram[parquet]'"
        ) from None
    picker, number = FieldPicker(wanted), 1
    with file.seekable() as stream:
        try:
            table = pyarrow.parquet.ParquetFile(stream, buffer_size=_BUFFER_SIZE, pre_buffer=False)
            if not table.metadata.num_rows:
                return
            picker.values(next(_rows(table, 1, None)))
            needed = list(dict.fromkeys(path[0] for path in picker.paths))
            for row in _rows(table, _BATCH_SIZE, needed):
                yield picker.pair(row)
                number += 1
        except InputError as error:
            raise error.at(file.name, number) from None
        except MemoryError:
            raise
        except (pyarrow.ArrowException, OSError, ValueError) as error:
            cause = f"this Parquet file is damaged or cut short ({str(error).strip():.100})"
            raise InputError(cause, path=file.name) from None


def _rows(table: Any, batch_size: int, columns: list[str] | None) -> Iterator[dict[str, Any]]:
    for batch in table.iter_batches(batch_size, columns=columns, use_threads=False):
        yield from batch.to_pylist()
