"""Naming a file that is not text, from its first bytes."""

import re

from sgram.core.errors import InputError

ZIP_SIGNATURE = b"PK\x03\x04"
PARQUET_SIGNATURE = b"PAR1\x15"  # With the first byte of Thrift, since PAR1 is also a word.
TABLE_SIGNATURE = b"\x89sgram rules\r\n\x1a\n"  # Copying it as text would change it.

_UNPACK = "Unpack it, and give a file from inside."
_EXPORT = "Export the sentences as UTF-8 text."
_SAVE_SHEET = "Save it as tab-separated text, or a corpus as .xlsx."
_ONLY_CORPORA = "Only a whole corpus is read from one. Export this column as text."
_ZIP_MEMBER = rb"(?=PK\x03\x04).*?PK\x03\x04.{26}"

# Each has bytes that no text starts with. The first match names the file.
_FORMATS = [
    (PARQUET_SIGNATURE, "a Parquet file", _ONLY_CORPORA),
    (rb"\x89sgram rules", "a binary rule table", "`sgram grammar convert` writes it as text."),
    (rb"PK\x03\x04.{26}sgram\.json", "a saved model", "Check the order of the arguments."),
    (rb"PK\x03\x04.{26}mimetype.{0,80}spreadsheet", "an OpenDocument workbook (ods)", _SAVE_SHEET),
    (rb"PK\x03\x04.{26}mimetype", "an OpenDocument or EPUB document", _EXPORT),
    (_ZIP_MEMBER + rb"xl/[\w/]*\.bin", "a binary Excel workbook (xlsb)", _SAVE_SHEET),
    (_ZIP_MEMBER + rb"xl/", "an Excel workbook (xlsx)", _ONLY_CORPORA),
    (_ZIP_MEMBER + rb"word/", "a Word document (docx)", _EXPORT),
    (_ZIP_MEMBER + rb"ppt/", "a PowerPoint document (pptx)", _EXPORT),
    (rb"PK\x03\x04|PK\x05\x06", "a zip archive", _UNPACK),
    (rb".{257}ustar(\x0000|  \x00)", "a tar archive", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7z archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\x04\x22\x4d\x18", "an LZ4 file", _UNPACK),
    (rb"\x1f\x8b|\xfd7zXZ\x00|\x28\xb5\x2f\xfd", "a file that was compressed twice", _UNPACK),
    (rb"\xd0\xcf\x11\xe0\xa1\xb1", "an old or encrypted Office file (xls, doc)", _SAVE_SHEET),
    (rb"%PDF-\d\.\d *[\r\n]", "a PDF document", _EXPORT),
    (rb"\{\\rtf1\\", "an RTF document", _EXPORT),
    (rb"ARROW1\x00|\xff{4}..\x00\x00", "an Arrow file", "Export it as Parquet or JSON Lines."),
    (rb"SQLite format 3\x00", "an SQLite database", _EXPORT),
    (rb"Obj\x01", "an Avro file", _EXPORT),
    (rb"\x89HDF\r\n", "an HDF5 file", _EXPORT),
    (rb"\x93NUMPY", "a NumPy array", _EXPORT),
    (rb"\x80[\x04\x05]\x95|\x80[\x02\x03][\]}c(]", "a Python pickle", _EXPORT),
    (rb"\xde\x12\x04\x95|\x95\x04\x12\xde", "a gettext catalog (mo)", _EXPORT),
    (rb"\x89PNG\r\n|\xff\xd8\xff[\xdb\xe0-\xef]", "an image", _EXPORT),
]


def refuse_binary(start: bytes, name: str) -> None:
    """Raise an error that names the format, if a file that starts so is known not to be text."""
    for signature, format, remedy in _FORMATS:
        if re.match(signature, start, re.DOTALL):
            raise InputError(f"this is not text, but {format}", path=name, remedy=remedy)
