"""Figures that were saved as text, with their decimal marks and thousands separators."""

import math
import re
from collections.abc import Callable, Iterable

from xlmort.common.arguments import choice
from xlmort.common.cells import as_number, is_blank
from xlmort.common.errors import XlmortError

_MISSING = {".", "..", ":", "na", "n/a", "nan"}
_SPACES = " \u00a0\u202f'’"
_MARKS = {"point": (".", ","), "comma": (",", ".")}


def _read(text: str, style: str) -> float | None:
    if style == "point" and (plain := as_number(text)) is not None:
        return plain
    mark, thousands = _MARKS[style]
    if grouped := re.fullmatch(rf"([+-]?[1-9]\d{{0,2}}(?:[{thousands}{_SPACES}]\d{{3}})+)([{mark}]\d*)?", text):
        text = re.sub(f"[{thousands}{_SPACES}]", "", grouped[1]) + (grouped[2] or "")
    return None if thousands in text else as_number(text.replace(mark, "."))


def figure_reader(cells: Iterable[object], decimal: str | None, argument: str) -> Callable[[object], float | None]:
    """Reads a cell in the style of these cells: NaN if it is missing, None if it is no number."""
    style = choice("decimal", decimal, _MARKS) if decimal else _style(cells, argument)

    def read(cell: object) -> float | None:
        if is_blank(cell) or (isinstance(cell, str) and cell.strip().lower() in _MISSING):
            return math.nan
        return _read(cell.strip(), style) if isinstance(cell, str) else as_number(cell)

    return read


def _style(cells: Iterable[object], argument: str) -> str:
    """The decimal mark that the figures prove. 1,234 and 1.234 alone prove nothing."""
    doubtful = None
    for text in (cell.strip() for cell in cells if isinstance(cell, str) and ("." in cell or "," in cell)):
        readings = {style: value for style in _MARKS if (value := _read(text, style)) is not None}
        if len(readings) == 1:
            return next(iter(readings))
        if readings:
            doubtful = text, readings
    if doubtful:
        text, readings = doubtful
        raise XlmortError(
            f"{argument}: '{text}' could be {readings['point']:.15g} or {readings['comma']:.15g}. "
            "Set the option decimal (of MORT_DATA, or --decimal) to point for the first, or comma for the second."
        )
    return "point"
