"""Formulas that read data, fit a model and project it."""

from typing import Any

import numpy as np

from xlmort.common.arguments import choice
from xlmort.common.cells import as_word
from xlmort.common.version import __version__
from xlmort.data.reading import Selection, read_experience, read_measure
from xlmort.excel import coercion
from xlmort.excel.arguments import PROJECTION, RISK, SAMPLES, SEED, spanning
from xlmort.excel.declaration import Argument, formula
from xlmort.models.diagnostics import residuals
from xlmort.models.fitting import LINKS, METHODS, fit
from xlmort.processes.outlook import SOURCES
from xlmort.projection.forecasting import forecast
from xlmort.projection.projected import arima_grid, project
from xlmort.risk.process_bootstrap import bootstrap
from xlmort.tables.answers import Answer
from xlmort.tables.inputs import read_fit, read_stored
from xlmort.tables.model_table import read_result, to_table
from xlmort.tables.terms import Terms

_AGES = spanning("ages", 'Text such as "50-104", or a range of numbers. By default, all.')
_YEARS = spanning("years", 'Text such as "1971-2013", or a range of numbers. By default, all.')
_DEATHS = Argument("deaths", "A grid of deaths, as MORT_DATA gives.", coercion.source, required=True)
_EXPOSURES = Argument("exposures", "A grid of central exposures, as MORT_DATA gives.", coercion.source, required=True)
_INDEXED = Argument(
    "model",
    "The table of MORT_FIT, or two columns of year and κ. A blank κ is a missing year.",
    read_stored,
    required=True,
)


@formula(
    Argument("source", 'A range, the path of a file, or "sample" for simulated data.', coercion.source, required=True),
    Argument("measure", "deaths, exposures or rates.", required=True),
    Argument("sex", "male, female or total, where the source holds several."),
    _AGES,
    _YEARS,
    options=[
        Argument("sheet", "The sheet to read, where a workbook has several that could be meant."),
        Argument("decimal", "point or comma, where figures such as 1,234 could be read either way."),
    ],
)
def MORT_DATA(source: Any, measure: str, **selection: Any) -> Answer:
    """Deaths, exposures or rates as a grid, with ages down and years across."""
    return Answer.of_grid(read_measure(source, measure, Selection.of(**selection)))


@formula(
    _DEATHS,
    _EXPOSURES,
    Argument("model", "lc, the Lee-Carter model.", default="lc"),
    _AGES,
    _YEARS,
    options=[
        Argument("method", "poisson: maximum likelihood.", default="poisson"),
        Argument("link", "log: the model is for log m.", default="log"),
        Argument("constraint", "sum-beta, unit-kappa, unit-beta or last-year.", default="sum-beta"),
        spanning("exclude", "Years to leave out, such as 2020-2021. They have no κ."),
        Argument("weights", "Weights by year, such as 2020-2021:0, 2022:0.25. Other years weigh 1."),
    ],
    ranges=[Argument("weights", "A grid of weights, or two columns of year and weight.", coercion.source)],
)
def MORT_FIT(deaths: Any, exposures: Any, ages: Any, years: Any, method: str, link: str, **given: Any) -> object:
    """Fits Poisson Lee-Carter. Gives a term/at/value table of α, β, κ and the goodness of fit."""
    choice("method", method, METHODS)
    choice("link", link, LINKS)
    return to_table(fit(read_experience(deaths, exposures, ages=ages, years=years), **given))


@formula(
    Argument("model", "The table of MORT_FIT.", read_fit, required=True),
    _DEATHS,
    _EXPOSURES,
    Argument("kind", "deviance, pearson, or scaled (deviance over the root of the dispersion).", default="deviance"),
)
def MORT_RESIDUALS(model: Any, deaths: Any, exposures: Any, kind: str) -> Answer:
    """A grid of the residuals of a fit, blank in cells that did not count."""
    experience = read_experience(deaths, exposures, ages=model.ages, years=model.years[~np.isnan(model.kappa)])
    return Answer.of_grid(residuals(model, experience, kind))


@formula(
    _INDEXED,
    Argument("process", "rw, arima(p,1,q), or auto for the best order up to (3,1,3).", default="rw"),
    options=[
        Argument("drift", "mean (the average yearly change) or mle (by likelihood).", default="mean"),
        Argument("criterion", "aicc, aic or bic: how auto chooses.", default="aicc"),
        Argument("jumpoff", "Start from the fitted or the actual rates of the last year.", default="fitted"),
        Argument("closure", "kannisto extends the rates to age 120; none refuses to.", default="kannisto"),
    ],
)
def MORT_PROJECT(**given: Any) -> object:
    """Fits a time series to κ. Gives the model's table with the drift, sigma2 and coefficients added."""
    return to_table(project(**given))


@formula(
    Argument("table", "Any table headed term, at, value.", Terms.read, required=True),
    Argument("term", 'Such as "drift" or "kappa".', required=True),
    outputs=(),
)
def MORT_GET(table: Terms, term: object) -> object:
    """One term of a table: a single value, or the columns at and value."""
    if as_word(table.cell("table")) != "detail":
        read_result(table)  # refuses one that is cut short
    return table.get(term)


@formula(
    _INDEXED,
    Argument("criterion", "aicc, aic or bic.", default="aicc"),
    options=[
        Argument("drift", "mle (by likelihood) or mean (the average yearly change).", default="mle"),
        Argument("max_p", "The highest autoregressive order.", default=3),
        Argument("max_q", "The highest moving-average order.", default=3),
    ],
)
def MORT_ARIMA_GRID(**given: Any) -> Answer:
    """An information criterion for each ARIMA(p,1,q), p down and q across. Lower is better. The detail flags
    optima on a boundary."""
    grid = arima_grid(**given)
    rows = [["p \\ q", *range(grid.values.shape[1])], *([p, *row] for p, row in enumerate(grid.values.tolist()))]
    extras = [("boundary", f"p {p}, q {q}", True) for p, q in grid.on_boundary]
    return Answer(rows, ("p", "q"), warnings=grid.warnings, extras=extras)


@formula(
    PROJECTION,
    Argument("horizon", "The number of years after the data.", required=True),
    Argument("level", "The probability between lower and upper.", default=0.95),
    RISK,
)
def MORT_FORECAST(projection: Any, horizon: int, **given: Any) -> Answer:
    """Future κ in the columns year, central, lower, upper and sd. The detail adds the sd of each source."""
    fan = forecast(projection, horizon, **given)
    extras = [
        (f"sd_{source}", year, sd)
        for source in SOURCES
        for year, sd in zip(fan.year.tolist(), fan.sd_by_source[source].tolist(), strict=True)
    ]
    return Answer.of_columns(fan.as_columns(), extras=extras)


@formula(
    PROJECTION,
    SAMPLES,
    SEED,
    options=[Argument("start", "Open each history with a random or a fixed stretch of the data.", default="random")],
    outputs=("plain", "detail", "draws"),
)
def MORT_BOOTSTRAP(output: str, **given: Any) -> Answer:
    """The spread of each process parameter over refits to simulated histories, with the counts of usable,
    unusable and boundary refits."""
    result = bootstrap(**given)
    if output == "draws":
        return Answer.of_columns({"sample": np.flatnonzero(result.usable) + 1, **result.draws})
    return Answer.of_columns(result.as_columns(), warnings=result.warnings)


@formula(outputs=())
def MORT_VERSION() -> str:
    """The version of xlmort."""
    return __version__
