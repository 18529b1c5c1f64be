"""What one cell holds: nothing, an error value, a number or text."""

import math
import re
from collections.abc import Sequence
from numbers import Real

import numpy as np

Rows = Sequence[Sequence[object]]

# xlwings hands over the error values it has no name for as these COM codes.
_ERROR_CODES = {
    -2146826288: "#NULL!",
    -2146826281: "#DIV/0!",
    -2146826273: "#VALUE!",
    -2146826265: "#REF!",
    -2146826259: "#NAME?",
    -2146826252: "#NUM!",
    -2146826246: "#N/A",
    -2146826245: "#GETTING_DATA",
    -2146826243: "#SPILL!",
    -2146826242: "#CONNECT!",
    -2146826241: "#BLOCKED!",
    -2146826240: "#UNKNOWN!",
    -2146826239: "#FIELD!",
    -2146826238: "#CALC!",
}
_ERROR_NAMES = frozenset(_ERROR_CODES.values())
_PLAIN_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?", re.ASCII)


def is_blank(cell: object) -> bool:
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or (isinstance(cell, float) and math.isnan(cell))


def error_name(cell: object) -> str | None:
    if isinstance(cell, str):
        return cell.strip() if cell.strip() in _ERROR_NAMES else None
    return _ERROR_CODES.get(int(cell)) if isinstance(cell, int | float) and -2.2e9 < cell < -2.1e9 else None


def as_number(cell: object) -> float | None:
    """The finite number in a cell, even one stored as plain text; otherwise None."""
    if isinstance(cell, str):
        if not _PLAIN_NUMBER.fullmatch(cell.strip()):
            return None
    elif isinstance(cell, bool) or not isinstance(cell, float | int | Real) or error_name(cell):
        return None
    value = float(cell)
    return value if math.isfinite(value) else None


def as_text(cell: object) -> str:
    if is_blank(cell):
        return ""
    return f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()


def as_word(cell: object) -> str:
    """A cell as a keyword, whatever its case and spacing."""
    return " ".join(as_text(cell).lower().split())


def describe(cell: object) -> str:
    """A cell as it should be named in an error message."""
    if is_blank(cell):
        return "a blank"
    if error := error_name(cell):
        return f"the error value {error}"
    if isinstance(cell, list | tuple | np.ndarray):
        return "a range"
    if isinstance(cell, str) and as_number(cell) is None:
        return f"the text '{cell.strip()[:60]}'"
    return as_text(cell)[:60]


def as_rows(value: object) -> list[list[object]]:
    """A scalar, a flat list (one row) or a list of rows, as a rectangle."""
    if isinstance(value, np.ndarray):
        value = value.tolist()
    if not isinstance(value, list | tuple | range):
        return [[value]]
    if not any(isinstance(row, list | tuple | np.ndarray) for row in value):
        return [list(value)]
    rows = [list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in value]
    width = max(map(len, rows))
    return [row + [None] * (width - len(row)) for row in rows]


def trimmed(rows: Rows) -> list[list[object]]:
    """A rectangle without its blank rows, or the blank columns on either side."""
    kept = [row for row in rows if not all(map(is_blank, row))]
    used = [j for j, column in enumerate(zip(*kept, strict=True)) if not all(map(is_blank, column))]
    return [list(row[used[0] : used[-1] + 1]) for row in kept]


def transposed(rows: Rows) -> list[list[object]]:
    return [list(column) for column in zip(*rows, strict=True)]
