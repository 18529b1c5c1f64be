"""A range as a stored table, an index or a basis, whichever it holds."""

from __future__ import annotations

import os
from dataclasses import replace
from pathlib import Path

import numpy as np

from xlmort.common.cells import Rows, as_number, as_rows, as_word, describe, is_blank, transposed, trimmed
from xlmort.common.errors import XlmortError, listed
from xlmort.data.files import read_sheets
from xlmort.data.labels import age_of, measures_named_in
from xlmort.data.layouts import Layout
from xlmort.data.reading import Selection, read_grid
from xlmort.models.lee_carter import LeeCarter
from xlmort.processes.index import Index
from xlmort.projection.basis import RateTable, m_of_q
from xlmort.projection.projected import Projection, as_projection
from xlmort.tables.model_table import read_result
from xlmort.tables.terms import Terms, find_header

_CENTRAL_RATES = ("m", "mx")
_NOT_RATES = ("deaths", "exposures", "improvement", "reduction", "residuals", "weights")


def from_table(source: Rows | str | os.PathLike[str]) -> LeeCarter | Projection:
    """A fit or a projection from its rows, or from a CSV file or workbook that holds them on a sheet."""
    if not isinstance(source, str | os.PathLike):
        return read_result(Terms.read(source, "table"))
    sheets = {name: rows for name, rows in read_sheets(Path(source), "table").items() if find_header(rows)}
    if len(sheets) > 1:
        raise XlmortError(f"table: the sheets {listed(map(repr, sheets), 'and')} each hold one. Save one as CSV.")
    return read_result(Terms.read(next(iter(sheets.values()), []), "table"))


def read_fit(rows: Rows, argument: str) -> LeeCarter:
    result = read_result(Terms.read(rows, argument))
    return result.lee_carter if isinstance(result, Projection) else result


def read_projection(rows: Rows, argument: str) -> Projection:
    return as_projection(read_result(Terms.read(rows, argument)))


def read_indexed(rows: Rows, argument: str) -> LeeCarter | Projection | Index:
    """A stored table, or a bare index: years beside κ, down or across, with or without a header."""
    if find_header(rows):
        return read_result(Terms.read(rows, argument))
    _, pairs = _two_columns(rows)
    if not pairs:
        raise XlmortError(
            f"{argument}: give the whole table of MORT_FIT with its header, or two columns: year and one κ."
        )
    return Index.of(pairs, argument)


def read_basis(rows: Rows, argument: str) -> LeeCarter | Projection | RateTable:
    """A stored table, a grid of q or a column of q. Only a corner or heading of exactly m means m."""
    if find_header(rows):
        return read_result(Terms.read(rows, argument))
    if layout := Layout.find(rows):
        measure = _measure(layout.corner, argument)
        return RateTable.of_grid(replace(read_grid(rows, "q", Selection(), argument), measure=measure))
    heading, pairs = _two_columns(rows)
    if not pairs:
        raise XlmortError(
            f"{argument}: give the whole table of MORT_PROJECT with its header, a grid of q with years in its "
            "first row, or two columns: age and q."
        )
    return _column_basis(pairs, _measure(heading, argument), argument)


def _two_columns(rows: Rows) -> tuple[object, list[tuple[object, object]]]:
    """The heading of the second column, and the pairs under it; no pairs if the range has another shape."""
    cells = trimmed(as_rows(rows))
    if len(cells) == 2 and len(cells[0]) > 2:
        cells = transposed(cells)
    if not cells or len(cells[0]) != 2:
        return None, []
    headed = all(as_number(cell) is None for cell in cells[0])
    return cells[0][1] if headed else None, [(label, value) for label, value in cells[headed:]]


def _measure(label: object, argument: str) -> str:
    word = as_word(label).removesuffix(" (simulated)")
    if len(word.split()) == 1 and (named := set(measures_named_in(word)) & set(_NOT_RATES)):
        raise XlmortError(f"{argument}: these are labelled as {named.pop()}. Give a projection, or rates q.")
    return "m" if word in _CENTRAL_RATES else "q"


def _column_basis(pairs: list[tuple[object, object]], measure: str, argument: str) -> RateTable:
    by_age: dict[int, float] = {}
    for label, cell in pairs:
        age, rate = age_of(label), np.nan if is_blank(cell) else as_number(cell)
        if age is None or (age.first != age.last and not age.is_open) or age.first in by_age:
            raise XlmortError(f"{argument}: {describe(label)} is not a single age, or is given twice.")
        if rate is None or rate < 0 or (measure == "q" and rate > 1):
            raise XlmortError(
                f"{argument}: {measure} at age {age} is {describe(cell)}. Give a rate such as 0.012, not one per 1,000."
            )
        by_age[age.first] = rate
    ages = sorted(by_age)
    rates = np.array([[by_age[age]] for age in ages])
    return RateTable(np.array(ages), None, m_of_q(rates) if measure == "q" else rates)
