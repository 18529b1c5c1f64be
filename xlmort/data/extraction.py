"""The cells of one measure and one sex, from a table whose layout is known."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date

from xlmort.common.cells import as_number, as_text, describe, is_blank
from xlmort.common.errors import XlmortError, listed
from xlmort.data.labels import Age, age_of, column_of, is_total, sex_of, year_of
from xlmort.data.layouts import Layout

Cells = dict[tuple[Age, int], object]


def extract(layout: Layout, measure: str, sex: str | None, argument: str) -> Cells:
    table, found = _Table(layout, argument), {}
    for age, year, cell in table.entries(measure, sex):
        if (age, year) in found:
            raise XlmortError(
                f"{argument}: age {age} in {year} appears twice. Keep one figure for each age and year: "
                "the table may hold several populations, or several blocks."
            )
        found[age, year] = cell
    if not found:
        raise XlmortError(f"{argument}: the table has headings but no data under them.")
    return found


@dataclass(frozen=True)
class _Table:
    layout: Layout
    argument: str

    @property
    def header(self) -> Sequence[object]:
        return self.layout.rows[self.layout.header]

    def entries(self, measure: str, sex: str | None) -> list[tuple[Age, int, object]]:
        ages, *others = self.layout.age_columns
        if others:
            raise XlmortError(f"{self.argument}: several columns could be the ages. Head the right one 'age'.")
        sexes, years = self.layout.position("sex"), None if self.layout.is_grid else self.layout.position("year")
        by_column = {j: year for j, year in enumerate(map(year_of, self.header)) if year is not None}
        figures = list(by_column) if years is None else [years, self._value_column(measure, sex)]
        body = list(self._body(ages, figures))
        self._check_unread_columns(body, figures)

        groups: dict[str, list[tuple[Age, int, object]]] = {}
        for number, row in body:
            age = age_of(row[ages])
            if age is None:
                raise self._unreadable(row[ages], "an age (such as 65, 1-4 or 110+)", number)
            row_sex = ""
            if sexes is not None and not (row_sex := sex_of(row[sexes]) or ""):
                raise self._unreadable(row[sexes], "a sex (male, female or total)", number)
            group = groups.setdefault(row_sex, [])
            if years is None:
                group += [(age, year, row[j]) for j, year in by_column.items()]
            elif (year := year_of(row[years])) is not None:
                group.append((age, year, row[figures[1]]))
            elif not is_total(row[years]):
                raise self._unreadable(row[years], "a year", number)
        return groups.get("", []) if sexes is None or not groups else groups[_one_sex(set(groups), sex)]

    def _value_column(self, measure: str, sex: str | None) -> int:
        every = self.layout.columns
        names = {measure, "m"} if measure == "rates" else {measure}
        columns = [c for c in every if c.measure in names] or [c for c in every if c.sex] or every
        if any(column.sex for column in columns):
            wanted = _one_sex({column.sex or "total" for column in columns}, sex)
            columns = [column for column in columns if (column.sex or "total") == wanted]
        if len(columns) != 1:
            headings = listed((f"'{as_text(self.header[column.position])}'" for column in columns), "and")
            raise XlmortError(
                f"{self.argument}: cannot tell which column holds the {measure}{' among ' if columns else ''}"
                f"{headings}. Head exactly one column '{measure}'."
            )
        return columns[0].position

    def _body(self, ages: int, figures: list[int]) -> Iterator[tuple[int, Sequence[object]]]:
        """Numbered rows of data: not blank rows, totals, notes, or workings set apart below the table."""
        apart = False
        for number, row in enumerate(self.layout.rows[self.layout.header + 1 :], self.layout.header + 2):
            label = row[ages]
            if age_of(label):
                apart = False
                yield number, row
            elif is_total(label) or column_of(label) or not any(re.match(r"-?\d", as_text(row[j])) for j in figures):
                apart = True
            elif not apart or re.search(r"\d", as_text(label)):
                yield number, row

    def _check_unread_columns(self, body: list[tuple[int, Sequence[object]]], figures: list[int]) -> None:
        """A figure next to those that are read may be a year that lost its heading, or a row that slipped."""
        header, is_grid = self.header, self.layout.is_grid
        last = figures[-1] if is_grid else max(j for j, heading in enumerate(header) if not is_blank(heading))
        for j in range(figures[0] if is_grid else last + 1, len(header)):
            adjoins = j <= last or (j == last + 1 and is_blank(header[j]))
            if j in figures or is_total(header[j]) or not (adjoins or re.match(r"\d{4}", as_text(header[j]))):
                continue
            if number := next((number for number, row in body if as_number(row[j]) is not None), None):
                if not is_blank(header[j]):
                    raise self._unreadable(header[j], "a year", self.layout.header + 1)
                raise XlmortError(
                    f"{self.argument}: {self.layout.line} {number} has a figure under no heading, so its cells may "
                    "have slipped. Correct it, add the heading, or set the figure apart from the table."
                )

    def _unreadable(self, cell: object, wanted: str, number: int) -> XlmortError:
        dated = " Excel may have turned the label into a date." if isinstance(cell, date) else ""
        return XlmortError(
            f"{self.argument}: {self.layout.line} {number} has {describe(cell)} where {wanted} should be.{dated} "
            "Correct the label, or leave those figures out."
        )


def _one_sex(present: set[str], sex: str | None) -> str:
    if sex is None and len(present) == 1:
        return next(iter(present))
    if sex is None or sex not in present:
        asked = f"not {sex}" if sex else "so choose one (the argument sex of MORT_DATA, or --sex)"
        raise XlmortError(f"sex: the data are for {listed(sorted(present), 'and')}, {asked}.")
    return sex
