"""A workbook described as data, so that what a report says is separate from what writes it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

Style = Literal[
    "title",
    "subtitle",
    "section",
    "note",
    "warning",
    "header",
    "side",
    "label",
    "figure",
    "best",
    "flag",
    "heat",
    "heat_label",
]

# By heading, a column's values and their number format.
Table = dict[Any, tuple[Iterable[Any], str]]

CHART_ROWS = 16
_COLUMN_WIDTH = 15
_LINE_HEIGHT = 14.5
_CHARACTER_PIXELS = 7


class Cell(NamedTuple):
    value: object
    style: Style
    number_format: str = "General"
    span: int = 1


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    bottom: int
    right: int


class Place(NamedTuple):
    """Of a chart: its top row, and its left edge and width in pixels."""

    row: int
    left: float
    width: float


class Series(NamedTuple):
    """A `band` is stacked on the `floor` before it, which is not drawn."""

    name: str
    x: Area
    y: Area
    look: Literal["main", "points", "second", "stress", "dashed", "dotted", "floor", "band"] = "main"


@dataclass(frozen=True)
class Chart:
    title: str
    x_title: str
    series: Sequence[Series]
    y_format: str = "General"
    x_format: str = "0"
    x_range: tuple[float, float] | None = None
    y_range: tuple[float, float] | None = None


@dataclass
class Sheet:
    """Filled from the top down: each method writes at `row` and moves it on."""

    name: str
    widths: Sequence[float]
    portrait: bool = False
    one_page: bool = False
    fit_width: bool = True
    freeze: tuple[int, int] | None = None
    row: int = 0
    cells: dict[tuple[int, int], Cell] = field(default_factory=dict)
    heights: dict[int, float] = field(default_factory=dict)
    charts: list[tuple[Place, Chart]] = field(default_factory=list)
    heat_maps: list[tuple[Area, float]] = field(default_factory=list)

    def title(self, title: str, subtitle: str) -> None:
        self.cells[self.row, 0], self.heights[self.row] = Cell(title, "title"), 27
        self.row += 1
        self.text(subtitle, "subtitle")
        self.row += 1

    def section(self, heading: str) -> None:
        self.cells[self.row, 0] = Cell(heading, "section")
        self.row += 1

    def text(self, text: str, style: Style = "note", left: int = 0) -> None:
        """A paragraph across the page. Excel does not size merged rows, so the height is estimated."""
        self.cells[self.row, left] = Cell(text, style, span=len(self.widths) - left)
        self.heights[self.row] = _LINE_HEIGHT * math.ceil(len(text) / (1.1 * sum(self.widths[left:])) or 1) + 2
        self.row += 1

    def table(self, columns: Table, left: int = 0, stay: bool = False) -> list[Area]:
        """Columns of (values, number format) under their headings. With `stay`, another can go beside it."""
        areas = []
        for j, (heading, (values, number_format)) in enumerate(columns.items(), left):
            cells = values.tolist() if isinstance(values, np.ndarray) else list(values)
            is_text = j == left and isinstance(cells[0], str)
            self.cells[self.row, j] = Cell(heading, "side" if is_text else "header")
            for i, value in enumerate(cells, self.row + 1):
                self.cells[i, j] = Cell(value, "label" if is_text else "figure", number_format)
            areas.append(Area(self.name, self.row + 1, j, self.row + len(cells), j))
            lines = math.ceil(len(str(heading)) / max(self.widths[j] - 2, 4))
            self.heights[self.row] = max(self.heights.get(self.row, 0), _LINE_HEIGHT * lines + 3)
        if not stay:
            self.row = areas[0].bottom + 2
        return areas

    def table_beside(self, columns: Table) -> list[Area]:
        """A table to the right of the last one, in new columns."""
        left = len(self.widths)
        self.widths = [*self.widths, *[_COLUMN_WIDTH] * len(columns), 3]
        return self.table(columns, left, stay=True)

    def figures(self, corner: str, columns: Mapping[str, Mapping[str, tuple[Any, str]]], left: int = 0) -> None:
        """A table of named rows, in which each figure has its own number format."""
        names = list(next(iter(columns.values())))
        plain: Table = {
            heading: ([value for value, _ in rows.values()], "General") for heading, rows in columns.items()
        }
        _, *areas = self.table({corner: (names, "General"), **plain}, left)
        for area, rows in zip(areas, columns.values(), strict=True):
            for row, (_, number_format) in enumerate(rows.values(), area.top):
                self.restyle(row, area.left, number_format=number_format)

    def restyle(self, row: int, column: int, **changes: Any) -> None:
        self.cells[row, column] = self.cells[row, column]._replace(**changes)

    def chart_places(self, count: int, across: int) -> list[Place]:
        """Room for charts here, to be filled once the tables below them are laid out."""
        width = sum(_CHARACTER_PIXELS * characters + 5 for characters in self.widths) // across
        places = [Place(self.row + k // across * CHART_ROWS, k % across * width, width) for k in range(count)]
        self.row = places[-1].row + CHART_ROWS + 1
        return places

    def draw(self, places: Sequence[Place], charts: Sequence[Chart]) -> None:
        self.charts += zip(places, charts, strict=True)


def round_range(*values: Any) -> tuple[float, float]:
    """Axis limits at round numbers just outside the values."""
    low, high = (float(extreme(np.concatenate(values))) for extreme in (np.nanmin, np.nanmax))
    rough = (high - low or abs(high) or 1.0) / 9
    unit = 10.0 ** math.floor(math.log10(rough))
    step = next(unit * k for k in (1, 2, 5, 10) if unit * k >= rough)
    bottom = math.floor(low / step) * step
    return bottom, max(math.ceil(high / step) * step, bottom + step)


def digits_for(values: Any, significant: int = 4) -> str:
    """A number format that suits the size of the values, which for β and κ depends on the constraint."""
    largest = float(np.nanmax(np.abs(values)))
    places = significant - 1 - math.floor(math.log10(largest)) if largest else 0
    return f"0.{'0' * places}" if places > 0 else "#,##0"


def percent(share: float) -> str:
    return f"{round(share * 100, 10):g}%"
