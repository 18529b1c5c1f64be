"""Write a plan as an xlsx file of values and native charts."""

from __future__ import annotations

import io
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Any

from xlmort.batch.plan import CHART_ROWS, Cell, Chart, Sheet, Style
from xlmort.common.version import __version__

AUTHOR = "xlmort"

_NAVY, _BLUE, _PALE, _ORANGE, _GREY, _RULE = "#1F3864", "#2E75B6", "#BDD7EE", "#C55A11", "#595959", "#D9D9D9"
_ROW_PIXELS, _GUTTER = 20, 6

_HEAD = {"bold": True, "font_color": "white", "bg_color": _NAVY, "valign": "vcenter", "text_wrap": True}
_RULED = {"bottom": 1, "bottom_color": _RULE, "valign": "top"}
_PARAGRAPH = {"text_wrap": True, "valign": "top"}
_STYLES: dict[Style, dict[str, Any]] = {
    "title": {"bold": True, "font_size": 16, "font_color": _NAVY, "valign": "vcenter"},
    "subtitle": {"font_color": _GREY, **_PARAGRAPH},
    "section": {"bold": True, "font_size": 12, "font_color": _NAVY},
    "note": _PARAGRAPH,
    "warning": {"bg_color": "#FFF2CC", "bottom": 1, "bottom_color": "white", **_PARAGRAPH},
    "header": {"align": "right", **_HEAD},
    "side": _HEAD,
    "label": {"align": "left", "text_wrap": True, **_RULED},
    "figure": {"align": "right", **_RULED},
    "best": {"bold": True, "bg_color": "#E2EFDA", **_RULED},
    "flag": {"italic": True, "bg_color": "#FFF2CC", **_RULED},
    "heat": {"font_size": 7, "align": "center", "valign": "vcenter"},
    "heat_label": {"font_size": 7, "align": "center", "valign": "vcenter", "bold": True},
}
_LOOKS: dict[str, dict[str, Any]] = {
    "main": {"line": {"color": _NAVY, "width": 2}},
    "points": {  # with markers, or a year between two missing ones would not show
        "line": {"color": _NAVY, "width": 1.25},
        "marker": {"type": "circle", "size": 3, "fill": {"color": _NAVY}, "border": {"color": _NAVY}},
    },
    "second": {"line": {"color": _BLUE, "width": 1.75}},
    "stress": {"line": {"color": _ORANGE, "width": 1.75}},
    "dashed": {"line": {"color": _GREY, "width": 1.25, "dash_type": "dash"}},
    "dotted": {"line": {"color": _BLUE, "width": 1.25, "dash_type": "square_dot"}},
    "floor": {"fill": {"none": True}, "border": {"none": True}},
    "band": {"fill": {"color": _PALE}, "border": {"none": True}},
}


def workbook_bytes(sheets: Sequence[Sheet], title: str) -> bytes:
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.set_properties({"title": title, "author": AUTHOR})

        @cache
        def look(style: Style, number_format: str) -> Any:
            return book.add_format({**_STYLES[style], "num_format": number_format})

        for sheet in sheets:
            _write_sheet(book, sheet, look)
    return buffer.getvalue()


def _write_sheet(book: Any, sheet: Sheet, look: Callable[[Style, str], Any]) -> None:
    page = book.add_worksheet(sheet.name)
    page.hide_gridlines(2)
    page.set_paper(9)  # A4
    page.set_margins(0.5, 0.5, 0.5, 0.7)
    page.set_footer(f"&L&8xlmort {__version__}&C&8&A&R&8Page &P of &N")
    page.fit_to_pages(int(sheet.fit_width), int(sheet.one_page or not sheet.fit_width))
    if not sheet.fit_width:
        page.repeat_columns(0)
    if not sheet.portrait:
        page.set_landscape()
    if sheet.freeze:
        page.freeze_panes(*sheet.freeze)
    for column, width in enumerate(sheet.widths):
        page.set_column(column, column, width)
    for row, height in sheet.heights.items():
        page.set_row(row, height)
    for (row, column), cell in sheet.cells.items():
        _write_cell(page, row, column, cell, look(cell.style, cell.number_format))
    for area, limit in sheet.heat_maps:
        scale = {"min": (-limit, "#4393C3"), "mid": (0, "#FFFFFF"), "max": (limit, "#D6604D")}
        rule: dict[str, Any] = {"type": "3_color_scale"}
        for end, (value, colour) in scale.items():
            rule |= {f"{end}_type": "num", f"{end}_value": value, f"{end}_color": colour}
        page.conditional_format(*area[1:], rule)
    for place, chart in sheet.charts:
        drawn = _chart(book, chart)
        drawn.set_size({"width": place.width - _GUTTER, "height": CHART_ROWS * _ROW_PIXELS - _GUTTER})
        page.insert_chart(place.row, 0, drawn, {"x_offset": place.left, "description": chart.title})


def _write_cell(page: Any, row: int, column: int, cell: Cell, look: Any) -> None:
    """Text goes through write_string, so that nothing a user named can become a formula or a link."""
    if cell.span > 1:
        page.merge_range(row, column, row, column + cell.span - 1, "", look)
    if isinstance(cell.value, bool):
        page.write_boolean(row, column, cell.value, look)
    elif isinstance(cell.value, int | float) and math.isfinite(cell.value):
        page.write_number(row, column, cell.value, look)
    elif isinstance(cell.value, str) and cell.value:
        page.write_string(row, column, cell.value.encode(errors="replace").decode(), look)
    else:
        page.write_blank(row, column, None, look)


def _chart(book: Any, chart: Chart) -> Any:
    """A scatter of lines; or, where there is a band, lines over stacked areas."""
    banded = chart.series[0].look == "floor"
    drawn = book.add_chart(
        {"type": "area", "subtype": "stacked"} if banded else {"type": "scatter", "subtype": "straight"}
    )
    lines = book.add_chart({"type": "line"}) if banded else drawn
    for series in chart.series:
        target = drawn if series.look in ("floor", "band") else lines
        target.add_series(
            {"name": series.name, "categories": list(series.x), "values": list(series.y), **_LOOKS[series.look]}
        )

    small = {"size": 9, "color": _GREY}
    axis: dict[str, Any] = {
        "num_font": small,
        "label_position": "low",
        "line": {"color": _RULE},
        "major_tick_mark": "none",
    }
    x_axis = {**axis, "name": chart.x_title, "name_font": {**small, "bold": False}, "num_format": chart.x_format}
    y_axis = {**axis, "num_format": chart.y_format, "major_gridlines": {"visible": True, "line": {"color": "#EDEDED"}}}
    y_axis["line"] = {"none": True}
    for settings, limits in ((x_axis, chart.x_range), (y_axis, chart.y_range)):
        if limits:
            settings["min"], settings["max"] = limits
    if banded:
        drawn.combine(lines)
        x_axis["interval_unit"] = 10 * math.ceil((chart.series[0].x.bottom - chart.series[0].x.top) / 80)
    drawn.set_x_axis(x_axis)
    drawn.set_y_axis(y_axis)
    drawn.set_title({"name": chart.title, "name_font": {"size": 11, "color": _NAVY}})
    legend = {"position": "bottom", "font": small, "delete_series": [0] if banded else None}
    drawn.set_legend(legend if len(chart.series) > 1 else {"none": True})
    drawn.set_chartarea({"border": {"color": _RULE}})
    return drawn
