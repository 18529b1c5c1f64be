"""From a file to rows of cells."""

import codecs
import csv
import io
from collections import Counter
from pathlib import Path

from xlmort.common.cells import Rows, as_rows
from xlmort.common.errors import XlmortError

_ZIP, _COMPOUND = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"


def read_sheets(path: Path, argument: str) -> dict[str, Rows]:
    """Each sheet of a workbook by name, or a text file as one sheet with no name."""
    try:
        content = path.read_bytes()
    except (FileNotFoundError, ValueError):
        raise XlmortError(f"{argument}: there is no file '{path}'. Check the name and the folder.") from None
    except OSError as error:
        raise XlmortError(f"{argument}: cannot read '{path}': {error.strerror}.") from None
    if content.startswith((_ZIP, _COMPOUND)):
        return _workbook(content, path, argument)
    try:
        return {"": _split(_decode(content))}
    except (csv.Error, UnicodeError):
        raise XlmortError(f"{argument}: '{path}' is neither text nor a workbook. Save it as CSV or xlsx.") from None


def _workbook(content: bytes, path: Path, argument: str) -> dict[str, Rows]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(content))
        names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
        return {name: book.get_sheet_by_name(name).to_python(skip_empty_area=False) for name in names}
    except CalamineError as error:
        raise XlmortError(
            f"{argument}: cannot open the workbook '{path}' ({error}). Save it again as xlsx, with no password."
        ) from None


def _decode(content: bytes) -> str:
    if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return content.decode("utf-16")
    if b"\0" not in content:
        try:
            return content.decode("utf-8-sig")
        except UnicodeDecodeError:
            return content.decode("cp1252", errors="replace")  # figures are ASCII in every code page
    from charset_normalizer import from_bytes

    guess = from_bytes(content).best()
    if guess is None:
        raise UnicodeError
    return str(guess)


def _split(text: str) -> Rows:
    """Split on the separator that most lines share, or else on spaces as the Human Mortality Database does."""
    lines = text.splitlines(keepends=True)
    sample = [line for line in lines[:200] if line.strip()]
    for separator in "\t;|,":
        widths = Counter(len(row) for row in csv.reader(sample, delimiter=separator))
        if 2 * widths[1] < len(sample):
            return as_rows(list(csv.reader(lines, delimiter=separator, skipinitialspace=True)))
    return as_rows([line.split() for line in lines])
