"""Find the table in a sheet of cells, whether a grid or a long table, and what its labels say that it holds."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from xlmort.common.cells import Rows, as_number, as_text, as_word, is_blank, transposed
from xlmort.common.errors import XlmortError, listed
from xlmort.data.labels import age_of, column_of, is_total, measures_named_in, sex_named_in, sex_of, year_of

_DEEPEST_HEADER = 60
_ROWS_TO_FIRST_AGE = 8


@dataclass(frozen=True)
class Column:
    """A column of a long table that may hold figures."""

    position: int
    measure: str | None
    sex: str | None


@dataclass(frozen=True)
class Layout:
    rows: Rows
    header: int
    is_grid: bool
    sheet: str = ""
    line: str = "row"  # what the user sees a row as, once a grid with ages across has been turned

    @classmethod
    def find(cls, rows: Rows, sheet: str = "") -> Layout | None:
        for header, row in enumerate(rows):
            if {"age", "year"} <= {column_of(cell) for cell in row if isinstance(cell, str) and cell}:
                return cls(rows, header, False, sheet)
            if _heads_grid(rows, header):
                return cls(rows, header, True, sheet)
            if header >= _DEEPEST_HEADER and not all(map(is_blank, row)):
                break
        turned = transposed(rows)
        headers = (i for i in range(min(len(turned), _DEEPEST_HEADER)) if _heads_grid(turned, i))
        return next((cls(turned, header, True, sheet, "column") for header in headers), None)

    @cached_property
    def headings(self) -> Sequence[object]:
        """Those that are not years."""
        row = self.rows[self.header]
        return row[: _first_year_column(row)] if self.is_grid else row

    def position(self, role: str) -> int | None:
        """Of the column headed as the age, the year or the sex."""
        return next((j for j, heading in enumerate(self.headings) if column_of(heading) == role), None)

    @property
    def age_columns(self) -> list[int]:
        """Where the ages may be; more than one if a grid's headings leave it open."""
        headed = self.position("age")
        return _columns_of_ages(self.rows, self.header) if headed is None else [headed]

    @cached_property
    def columns(self) -> list[Column]:
        headings = (
            {} if self.is_grid else {j: h for j, h in enumerate(self.headings) if as_text(h) and not column_of(h)}
        )
        by_letter = "f" in map(as_word, headings.values())  # M beside F is a sex; alone, it is a death rate
        columns = []
        for position, heading in headings.items():
            if sex_of(heading) and (by_letter or len(as_word(heading)) > 1):
                columns.append(Column(position, None, sex_of(heading)))
            else:
                columns.append(Column(position, next(iter(measures_named_in(heading)), None), sex_named_in(heading)))
        return columns

    @cached_property
    def _captions(self) -> list[tuple[str, bool]]:
        """What may name the contents, the most telling first, and whether each is a title."""
        corner = " ".join(map(as_text, self.headings)) if self.is_grid else ""
        titles = ((" ".join(map(as_text, row)), True) for row in self.rows[: self.header])
        return [(corner, False), (self.sheet, False), *titles]

    @cached_property
    def measures(self) -> list[str]:
        """What the table says that it holds; nothing if it does not say."""
        named = [[column.measure for column in self.columns if column.measure]]
        named += [measures_named_in(*caption) for caption in self._captions]
        exact = (measures for measures in named if set(measures) - {"rates"})
        first = next(filter(None, named), [])
        return next((one for one in exact if {"m", "q"} & set(one)), first) if set(first) == {"rates"} else first

    @property
    def splits_sexes(self) -> bool:
        return self.position("sex") is not None or any(column.sex for column in self.columns)

    @property
    def sex(self) -> str | None:
        """The sex of the whole table, if a caption names one and the columns do not."""
        named = (sex_named_in(text) for text, _ in self._captions)
        return None if self.splits_sexes else next(filter(None, named), None)

    @property
    def simulated(self) -> bool:
        return any("(simulated)" in text for text, _ in self._captions)

    def holds(self, measure: str) -> bool:
        return measure in self.measures or (measure == "rates" and "m" in self.measures)

    def check_contents(self, measure: str, sex: str | None, argument: str) -> None:
        if self.measures and not self.holds(measure):
            hint = ""
            if measure == "exposures" and "initial exposures" in self.measures:
                hint = "Central exposure is about the initial exposure less half the deaths. "
            elif {measure, *self.measures} == {"deaths", "exposures"}:
                hint = "Are deaths and exposures swapped? "
            raise XlmortError(
                f"{argument}: the table is labelled as {listed(dict.fromkeys(self.measures), 'and')}, not "
                f"{measure}. {hint}Give a table of {measure}, or correct its label."
            )
        if sex and self.sex and sex != self.sex:
            raise XlmortError(f"sex: the {measure} are labelled as {self.sex}, not {sex}. Choose the right table.")
        start_of_year = r"population size|population (on|at) (1 jan|january 1)"
        if measure == "exposures" and any(re.search(start_of_year, text.lower()) for text, _ in self._captions):
            raise XlmortError(
                f"{argument}: the table holds populations on 1 January, which are not exposures. "
                "Give exposures to risk or mid-year populations."
            )


def _first_year_column(row: Sequence[object]) -> int:
    return next((j for j, cell in enumerate(row) if year_of(cell) is not None), 0)


def _columns_of_ages(rows: Rows, header: int) -> list[int]:
    below = rows[header + 1 : header + 1 + _ROWS_TO_FIRST_AGE]
    before_years = range(_first_year_column(rows[header]))
    return [j for j in before_years if not is_total(rows[header][j]) and any(age_of(row[j]) for row in below)]


def _heads_grid(rows: Rows, header: int) -> bool:
    """A run of years, after a corner that is no age or year, with an age soon below that corner."""
    row = rows[header]
    first = _first_year_column(row)
    if not first or any(as_number(cell) for cell in row[:first]) or not (ages := _columns_of_ages(rows, header)):
        return False
    labels = [cell for cell in row[first:] if not is_blank(cell) and not is_total(cell)]
    years = [cell for cell in labels if year_of(cell) is not None]
    # A title may hold a year too, but it spans less of the table than the figures do.
    first_line = next(line for line in rows[header + 1 :] if age_of(line[ages[-1]]))
    return 2 * len(years) > max(len(labels), sum(as_number(cell) is not None for cell in first_line[first:]))
