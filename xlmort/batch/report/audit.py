"""Sheets that let someone else repeat the run, or take its basis."""

import platform
from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version

import numpy as np

from xlmort.batch.plan import Cell, Sheet, percent
from xlmort.batch.run import HORIZON, LEVEL, Run
from xlmort.common.arguments import span_text
from xlmort.common.version import __version__
from xlmort.processes.outlook import DEFAULT_RISK
from xlmort.projection.closure import LAST_AGE
from xlmort.tables.model_table import to_table


def settings_sheet(run: Run) -> Sheet:
    sheet = Sheet("Settings", [26, 74], portrait=True, one_page=True)
    sheet.title("Settings", "The same data, settings and version give the same figures.")
    experience, projection = run.experience, run.projection
    resolved = {
        "ages": span_text(experience.ages),
        "years": span_text(experience.years),
        "annuity_age": run.annuity_age,
        "interest": percent(run.interest),
        "probability": percent(run.probability),
        "term": run.settings.term or "whole of life",
    }
    asked = {name.replace("_", "-"): value for name, value in (asdict(run.settings) | resolved).items()}
    sections: dict[str, dict[str, object]] = {
        "Settings of xlmort run": {name: "not given" if value is None else value for name, value in asked.items()},
        "What followed from them": {
            "model": "lc (Poisson Lee-Carter, log link)",
            "process used": projection.process.name,
            "closure": f"{projection.closure}, to age {LAST_AGE}",
            "valuation year": projection.valuation_year,
            "risk": DEFAULT_RISK,
            "quantile method": "conditional",
            "forecast": f"{HORIZON} years, with {percent(LEVEL)} intervals",
            "bootstrap start": run.bootstrap.start,
            "total deaths": f"{np.nansum(experience.deaths):,.0f}",
            "total exposure": f"{np.nansum(experience.exposures):,.0f}",
            "hash of the data": experience.fingerprint,
        },
        "Software": {
            "xlmort version": __version__,
            "run at": datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC"),
            "libraries": f"Python {platform.python_version()}, numpy {np.__version__}, numba {version('numba')}",
        },
    }
    for heading, rows in sections.items():
        sheet.cells[sheet.row, 0] = Cell(heading, "side", span=2)
        sheet.row += 1
        for name, value in rows.items():
            sheet.cells[sheet.row, 0] = Cell(name, "label")
            sheet.text(str(value), left=1)
            sheet.restyle(sheet.row - 1, 1, value=value, style="label")
        sheet.row += 1
    return sheet


def table_sheet(run: Run) -> Sheet:
    """The projection table alone from A1, so that it can be selected whole or saved as CSV."""
    sheet = Sheet("Projection table", [18, 18, 64], portrait=True, freeze=(1, 0))
    for i, row in enumerate(to_table(run.projection)):
        for j, value in enumerate(row):
            sheet.cells[i, j] = Cell(value, "label" if i else "side")
    return sheet
