"""Sheets on the process for κ: its choice, its forecast and its bootstrap."""

import numpy as np

from xlmort.batch.plan import Chart, Series, Sheet, digits_for, percent, round_range
from xlmort.batch.report.wording import CRITERION_NAMES, process_name
from xlmort.batch.run import LEVEL, Run
from xlmort.common.arrays import Floats
from xlmort.processes.outlook import DEFAULT_RISK

_FAN_NAMES = {"volatility": "volatility", "drift": "drift risk", DEFAULT_RISK: "both"}
_DENSITY_POINTS = 120


def process_sheet(run: Run) -> Sheet:
    process, grid = run.projection.process, run.grid
    sheet = Sheet("Process", [14] * 7, portrait=True, one_page=True)
    method = "the average yearly change" if process.drift_method == "mean" else "fitted by likelihood"
    sheet.title(f"Process for κ: {process_name(process)}", f"By exact maximum likelihood. The drift is {method}.")
    errors = process.standard_errors
    digits = {name: digits_for([value, errors.get(name, 0.0)]) for name, value in process.parameters.items()}
    sheet.figures(
        "parameter",
        {
            "estimate": {name: (value, digits[name]) for name, value in process.parameters.items()},
            "std. error": {name: (errors.get(name, np.nan), digits[name]) for name in digits},
        },
    )
    if grid is None:
        sheet.text("The orders of ARIMA are not compared: κ has too few years, or is a straight line.")
        return sheet

    sheet.section(f"{CRITERION_NAMES[grid.criterion]} of ARIMA(p,1,q), with the drift by likelihood")
    top = sheet.row + 1
    by_q = {f"q = {q}": (column, "0.00") for q, column in enumerate(grid.values.T)}
    sheet.table({"order": ([f"p = {p}" for p in range(len(grid.values))], "General"), **by_q})
    for p, q in grid.on_boundary:
        sheet.restyle(top + p, 1 + q, style="flag")
    sheet.restyle(top + grid.best[0], 1 + grid.best[1], style="best")
    sheet.text("Lower is better. The best is in bold on green; an optimum on a boundary is in italics on yellow.")
    for warning in grid.warnings:
        sheet.text(warning, "warning")
    return sheet


def forecast_sheet(run: Run) -> tuple[Sheet, Chart]:
    """The sheet, and its fan with both sources for the summary."""
    process, both = run.projection.process, run.fans[DEFAULT_RISK]
    sheet = Sheet("Forecast", [12] * 16, portrait=True)
    sheet.title(
        f"Forecast of κ: {process_name(process)}",
        f"{percent(LEVEL)} intervals by source of risk. Volatility is future shocks to κ; drift risk is the error "
        "in the estimated trend. Their variances add.",
    )
    places = sheet.chart_places(4, across=2)
    past, digits = process.index.kappa, digits_for(both.lower, 5)

    def after(future: Floats) -> Floats:
        return np.concatenate([np.full(len(past), np.nan), future])

    columns = {
        "year": (np.concatenate([process.index.years, both.year]), "0"),
        "fitted": (np.concatenate([past, np.full(len(both.year), np.nan)]), digits),
        "central": (after(both.central), digits),
    }
    for risk, fan in run.fans.items():
        parts = {"sd": fan.sd, "lower": fan.lower, "upper": fan.upper, "width": fan.upper - fan.lower}
        parts = {name: after(values) for name, values in parts.items()}
        # An area drops to zero at a blank, so the band opens from the last κ.
        parts["lower"][len(past) - 1] = parts["upper"][len(past) - 1] = process.index.observed_kappa[-1]
        parts["width"][len(past) - 1] = 0.0
        columns |= {f"{name}: {_FAN_NAMES[risk]}": (values, digits) for name, values in parts.items()}
    areas = dict(zip(columns, sheet.table(columns), strict=True))

    year, limits = areas["year"], round_range(past, both.lower, both.upper)
    charts = [
        Chart(
            "κ with volatility and drift risk" if name == "both" else f"κ with {name} alone",
            "Year",
            [
                Series("lower", year, areas[f"lower: {name}"], "floor"),
                Series(f"{percent(LEVEL)} interval", year, areas[f"width: {name}"], "band"),
                Series("fitted", year, areas["fitted"]),
                Series("central", year, areas["central"], "second"),
            ],
            y_range=limits,
        )
        for name in _FAN_NAMES.values()
    ]
    spreads = [
        Series("both", year, areas["sd: both"]),
        Series("volatility", year, areas["sd: volatility"], "second"),
        Series("drift risk", year, areas["sd: drift risk"], "stress"),
    ]
    sheet.draw(places, [*charts, Chart("Standard deviation of κ", "Year", spreads, x_range=round_range(both.year))])
    return sheet, charts[-1]


def bootstrap_sheet(run: Run) -> Sheet:
    result, draws = run.bootstrap, run.bootstrap.draws
    sheet = Sheet("Bootstrap", [12] * max(12, 2 * len(draws)), portrait=True)
    sheet.title(
        f"Parameter risk: {process_name(run.projection.process)}",
        f"The process refitted to {len(result.usable):,} simulated histories of κ, by the bootstrap of Pascual, "
        f"Romo and Ruiz with a {result.start} starting segment and the seed {result.seed}.",
    )
    digits = {name: digits_for(values) for name, values in draws.items()}
    _, *columns = result.as_columns().items()
    sheet.figures(
        "parameter",
        {
            heading: {
                name: (value, "#,##0" if isinstance(value, int) else digits[name])
                for name, value in zip(draws, values.tolist(), strict=True)
            }
            for heading, values in columns
        },
    )
    for warning in result.warnings:
        sheet.text(warning, "warning")
    sheet.row += bool(result.warnings)
    places = sheet.chart_places(len(draws), across=3 if len(draws) > 2 else 2)

    sheet.section("Points of the charts")
    densities = {name: kernel_density(values) for name, values in draws.items()}
    markers = {}
    for name, (_, heights) in densities.items():
        markers[f"{name} estimate"] = [result.estimates[name]] * 2, digits[name]
        markers[f"{name} height"] = [0.0, float(heights.max())], digits_for(heights)
    marks = sheet.table(markers)
    curves = {}
    for name, (points, heights) in densities.items():
        curves[name], curves[f"{name} density"] = (points, digits[name]), (heights, digits_for(heights))
    lines = sheet.table(curves)
    charts = [
        Chart(
            f"Density of {name}",
            name,
            [
                Series("refits", lines[2 * k], lines[2 * k + 1]),
                Series("estimate", marks[2 * k], marks[2 * k + 1], "dashed"),
            ],
            x_format=digits_for(points, 2),
            x_range=round_range(points, [result.estimates[name]]),
        )
        for k, (name, (points, _)) in enumerate(densities.items())
    ]
    sheet.draw(places, charts)
    return sheet


def kernel_density(draws: Floats) -> tuple[Floats, Floats]:
    """Gaussian, with Silverman's bandwidth, reflected at the extreme draws so that none spills past a boundary."""
    low, high = float(draws.min()), float(draws.max())
    if high - low <= 1e-9 * abs(high):
        return np.array([low, high]), np.ones(2)
    points = np.linspace(low, high, _DENSITY_POINTS)
    quartiles = np.quantile(draws, [0.25, 0.75])
    spread = min(float(draws.std()), float(quartiles[1] - quartiles[0]) / 1.34)
    bandwidth = max(0.9 * spread * len(draws) ** -0.2, points[1] - points[0])
    mirrored = np.concatenate([draws, 2 * low - draws, 2 * high - draws])
    heights = [np.exp(-(((point - mirrored) / bandwidth) ** 2) / 2).sum() for point in points]
    return points, np.array(heights) / (len(draws) * bandwidth * np.sqrt(2 * np.pi))
