"""Find the table in a sheet of cells, whether a grid or a long table, and pull out one measure for one sex."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from xlmort.common.cells import Rows, as_number, as_text, describe, is_blank, transposed
from xlmort.common.errors import XlmortError, listed
from xlmort.data.labels import Age, age_of, column_of, is_total, measures_named_in, sex_named_in, sex_of, year_of

Cells = dict[tuple[Age, int], object]
_Entry = tuple[Age, int, object]
_DEEPEST_HEADER = 60


@dataclass(frozen=True)
class _Column:
    position: int
    measure: str | None
    sex: str | None


@dataclass(frozen=True)
class Layout:
    """Where the table is, and what the text around it says that it holds."""

    rows: Rows
    header: int
    is_grid: bool
    sheet: str = ""
    line: str = "row"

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

    @property
    def corner(self) -> str:
        header = self.rows[self.header]
        return " ".join(map(as_text, header[: _first_year_column(header)])).strip() if self.is_grid else ""

    @property
    def captions(self) -> list[str]:
        """What may name the table's contents, the most telling first: corner, sheet name, titles."""
        titles = (" ".join(map(as_text, row)).strip() for row in self.rows[: self.header])
        return [text for text in (self.corner, self.sheet, *titles) if text]

    @property
    def measures(self) -> list[str]:
        """What the table says that it holds; nothing if it does not say."""
        if named := [column.measure for column in self._columns() if column.measure]:
            return named
        return next(filter(None, map(measures_named_in, self.captions)), [])

    @property
    def splits_sexes(self) -> bool:
        return self._position("sex") is not None or any(column.sex for column in self._columns())

    @property
    def sex(self) -> str | None:
        """The sex of the whole table, if a caption names one and the columns do not."""
        return None if self.splits_sexes else next(filter(None, map(sex_named_in, self.captions)), None)

    @property
    def simulated(self) -> bool:
        return any("(simulated)" in caption for caption in self.captions)

    def cells(self, measure: str, sex: str | None, argument: str) -> Cells:
        found: Cells = {}
        for age, year, cell in self._grid(argument) if self.is_grid else self._long(measure, sex, argument):
            if (age, year) in found:
                raise XlmortError(
                    f"{argument}: age {age} in {year} appears twice. Keep one figure for each age and year: "
                    "the table may hold several populations, or several blocks."
                )
            found[age, year] = cell
        if not found:
            raise XlmortError(f"{argument}: the table has headings but no data under them.")
        return found

    def check_contents(self, measure: str, sex: str | None, argument: str) -> None:
        if self.measures and measure not in self.measures:
            swapped = {measure, self.measures[0]} == {"deaths", "exposures"}
            raise XlmortError(
                f"{argument}: the table is labelled as {listed(dict.fromkeys(self.measures), 'and')}, "
                f"not {measure}. "
                + ("Are deaths and exposures swapped? " if swapped else "")
                + f"Give a table of {measure}, or correct its label."
            )
        if sex and self.sex and sex != self.sex:
            raise XlmortError(f"sex: the {measure} are labelled as {self.sex}, not {sex}. Choose the right table.")
        start_of_year = r"population size|population (on|at) (1 jan|january 1)"
        if measure == "exposures" and re.search(start_of_year, " ".join(self.captions).lower()):
            raise XlmortError(
                f"{argument}: the table holds populations on 1 January, which are not exposures. "
                "Give exposures to risk or mid-year populations."
            )

    def _position(self, role: str) -> int | None:
        roles = [] if self.is_grid else [column_of(cell) for cell in self.rows[self.header]]
        return roles.index(role) if role in roles else None

    def _columns(self) -> list[_Column]:
        """The columns of a long table that may hold figures."""
        return [
            _Column(position, next(iter(measures_named_in(cell)), None), sex_of(cell) or sex_named_in(cell))
            for position, cell in enumerate([] if self.is_grid else self.rows[self.header])
            if not is_blank(cell) and not column_of(cell)
        ]

    def _value_column(self, measure: str, sex: str | None, argument: str) -> int:
        columns = self._columns()
        columns = [c for c in columns if c.measure == measure] or [c for c in columns if c.sex] or columns
        if sexes := {column.sex for column in columns if column.sex}:
            wanted = _one_sex(sexes, sex)
            columns = [column for column in columns if column.sex == wanted]
        if len(columns) != 1:
            headings = listed((f"'{as_text(self.rows[self.header][c.position])}'" for c in columns), "and")
            raise XlmortError(
                f"{argument}: cannot tell which column holds the {measure}{' among ' if columns else ''}"
                f"{headings}. Head exactly one column '{measure}'."
            )
        return columns[0].position

    def _long(self, measure: str, sex: str | None, argument: str) -> Iterator[_Entry]:
        ages, years, sexes = self._position("age"), self._position("year"), self._position("sex")
        assert ages is not None
        assert years is not None
        values = self._value_column(measure, sex, argument)
        entries: dict[str, list[_Entry]] = {}
        for number, row in self._body(ages, [years, values]):
            if is_total(row[years]):
                continue
            age, year = self._age(row[ages], number, argument), year_of(row[years])
            if year is None:
                raise self._unreadable(row[years], "a year", number, argument)
            group = "" if sexes is None else sex_of(row[sexes]) or as_text(row[sexes])
            if sexes is not None and not group:
                raise self._unreadable(row[sexes], "a sex", number, argument)
            entries.setdefault(group, []).append((age, year, row[values]))
        if entries:
            yield from entries["" if sexes is None else _one_sex(set(entries), sex)]

    def _grid(self, argument: str) -> Iterator[_Entry]:
        header = self.rows[self.header]
        first = _first_year_column(header)
        years = {j: year for j, year in enumerate(map(year_of, header)) if year is not None}
        body = list(self._body(first - 1, list(years)))
        for j in range(first, len(header)):
            beside_the_grid = j > max(years) + 1 or (j > max(years) and is_blank(header[j]))
            holds_figures = j not in years and any(as_number(row[j]) is not None for _, row in body)
            if holds_figures and not beside_the_grid and not is_total(header[j]):
                raise self._unreadable(header[j], "a year", self.header + 1, argument)
        for number, row in body:
            age = self._age(row[first - 1], number, argument)
            yield from ((age, year, row[j]) for j, year in years.items())

    def _body(self, ages: int, figures: list[int]) -> Iterator[tuple[int, Sequence[object]]]:
        """Numbered rows of data: not blank rows, totals, notes, or workings set apart below the table."""
        apart = False
        for number, row in enumerate(self.rows[self.header + 1 :], self.header + 2):
            if age_of(row[ages]):
                apart = False
                yield number, row
            elif is_total(row[ages]) or not any(re.match(r"[-+]?\d", as_text(row[j])) for j in figures):
                apart = True
            elif not (apart and is_blank(row[ages])):
                yield number, row

    def _age(self, cell: object, number: int, argument: str) -> Age:
        age = age_of(cell)
        if age is None:
            raise self._unreadable(cell, "an age (such as 65, 1-4 or 110+)", number, argument)
        return age

    def _unreadable(self, cell: object, wanted: str, number: int, argument: str) -> XlmortError:
        dated = " Excel may have turned the label into a date." if isinstance(cell, date) else ""
        return XlmortError(
            f"{argument}: {self.line} {number} has {describe(cell)} where {wanted} should be.{dated} "
            "Correct the label, or leave those figures out."
        )


def _first_year_column(row: Sequence[object]) -> int:
    return next((j for j, cell in enumerate(row) if year_of(cell) is not None), 0)


def _heads_grid(rows: Rows, header: int) -> bool:
    """A run of years, after a corner that is no age or year, with an age soon below that corner."""
    row = rows[header]
    first = _first_year_column(row)
    if not first or any(as_number(cell) for cell in row[:first]):
        return False
    labels = [cell for cell in row[first:] if not is_blank(cell) and not is_total(cell)]
    years = [year for year in map(year_of, labels) if year is not None]
    below = [line for line in rows[header + 1 : header + 9] if age_of(line[first - 1])]
    # A title may hold a year too, but it spans less of the table than the figures do.
    width = sum(as_number(cell) is not None for cell in below[0][first:]) if below else 0
    return bool(below) and 2 * len(years) > max(len(labels), width)


def _one_sex(present: set[str], sex: str | None) -> str:
    if sex is None and len(present) == 1:
        return next(iter(present))
    if sex not in present:
        asked = f"not {sex}" if sex else "so choose one (the argument sex of MORT_DATA, or --sex)"
        raise XlmortError(f"sex: the data are for {listed(sorted(present), 'and')}, {asked}.")
    assert sex is not None
    return sex
