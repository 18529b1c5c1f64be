"""Fits and projections to and from the term/at/value table. docs/tables.md describes the format."""

from __future__ import annotations

import math
import re
from dataclasses import asdict, fields

import numpy as np

from xlmort.common.arguments import choice, number, span_text
from xlmort.common.arrays import Floats, Ints
from xlmort.common.cells import as_text, as_word, describe
from xlmort.common.errors import XlmortError
from xlmort.models.fitting import LINKS, METHODS, MODELS
from xlmort.models.lee_carter import CONSTRAINTS, FitStatistics, LeeCarter
from xlmort.processes.arima import DRIFT_METHODS, Arima, coefficient_names
from xlmort.processes.index import Index
from xlmort.processes.selection import parse_order
from xlmort.projection.closure import CLOSURES
from xlmort.projection.projected import JUMPOFFS, Projection, shift_to_actual
from xlmort.tables.terms import Entry, Terms, scalars, table_rows

_NO_MODEL = "index"


def to_table(result: LeeCarter | Projection) -> list[list[object]]:
    """The rows that MORT_FIT or MORT_PROJECT would spill, ready for a sheet or `csv.writer`."""
    if isinstance(result, LeeCarter):
        warnings = [("warning", "fit", text) for text in result.warnings]
        return table_rows("fit", [*warnings, *fit_settings(result), *_fit_entries(result)])
    if not isinstance(result, Projection):
        raise XlmortError("result: only a fit or a projection makes a table.")
    model, index = result.model, result.process.index
    origins = dict.fromkeys(result.choice_warnings, "choice") | dict.fromkeys(model.warnings if model else (), "fit")
    warnings = [("warning", origins.get(text, "projection"), text) for text in result.warnings]
    body = _fit_entries(model) if model else _by("kappa", index.years, index.kappa)
    if result.jumpoff_shift is not None:
        body = _by("jumpoff_shift", result.ages, result.jumpoff_shift) + body
    return table_rows("projection", [*warnings, *projection_settings(result), *_process_entries(result.process), *body])


def fit_settings(model: LeeCarter) -> list[Entry]:
    uniform = (model.weights == model.weights[0]).all(axis=0)
    of_year = np.where(uniform, model.weights[0], 1.0)
    return [
        *scalars(model=MODELS[0], method=METHODS[0], link=LINKS[0], constraint=model.constraint),
        *scalars(first_age=int(model.ages[0]), last_age=int(model.ages[-1]), **_years(model.years)),
        *scalars(exclude=span_text(model.years[of_year == 0]) or "none", data_hash=model.data_hash),
        *_by("weight", model.years[of_year != 1], of_year[of_year != 1]),
        *(
            ("cell_weight", f"age {model.ages[i]} in {model.years[j]}", float(model.weights[i, j]))
            for i, j in np.argwhere(model.weights != of_year)
        ),
    ]


def projection_settings(projection: Projection) -> list[Entry]:
    model, process = projection.model, projection.process
    return [
        *(fit_settings(model) if model else scalars(model=_NO_MODEL, **_years(process.index.years))),
        *scalars(
            process=process.name,
            chosen_by=projection.chosen_by,
            drift_method=process.drift_method,
            jumpoff=projection.jumpoff,
            closure=projection.closure,
            **process.parameters,
        ),
    ]


def _years(years: Ints) -> dict[str, int]:
    return {"first_year": int(years[0]), "last_year": int(years[-1])}


def _by(term: str, labels: Ints, values: Floats) -> list[Entry]:
    return [(term, label, value) for label, value in zip(labels.tolist(), values.tolist(), strict=True)]


def _process_entries(process: Arima) -> list[Entry]:
    return scalars(
        **{f"{name}_se": value for name, value in process.standard_errors.items()},
        drift_fitted=process.past_drift,
        drift_se_implied=process.implied_drift_se,
        boundary=process.boundary or "none",
        process_loglik=process.loglik,
        **{f"process_{name}": value for name, value in process.criteria.items()},
    )


def _fit_entries(model: LeeCarter) -> list[Entry]:
    """`crude` goes last: it must be complete, so a range that stops short is always noticed."""
    statistics = model.statistics
    return [
        *scalars(**asdict(statistics), converged=True),  # a fit that does not converge is an error
        *scalars(aic=statistics.aic, bic=statistics.bic, dispersion=statistics.dispersion),
        *scalars(crude_year=model.crude_year),
        *_by("alpha", model.ages, model.alpha),
        *_by("beta", model.ages, model.beta),
        *_by("kappa", model.years, model.kappa),
        *_by("crude", model.ages, model.crude),
    ]


def read_result(table: Terms) -> LeeCarter | Projection:
    kind = as_word(table.cell("table"))
    if kind not in ("fit", "projection"):
        raise XlmortError(
            f"{table.argument}: this table is the detail of a result. Give the table of MORT_FIT or MORT_PROJECT."
        )
    index = _read_index(table)
    if kind == "fit":
        return _read_fit(table, index)
    model = None if as_word(table.cell("model")) == _NO_MODEL else _read_fit(table, index)
    return Projection(
        model,
        _read_process(table, index),
        _read_shift(table, model),
        choice("closure", table.cell("closure"), CLOSURES),
        as_word(table.cell("chosen_by")),
        _warnings(table, "choice"),
    )


def _warnings(table: Terms, origin: str) -> tuple[str, ...]:
    return tuple(as_text(text) for at, text in table.entries.get("warning", []) if as_word(at) == origin)


def _read_index(table: Terms) -> Index:
    kappa = table.series("kappa", may_be_blank=True)
    years = range(table.whole("first_year", 0, 2999), table.whole("last_year", 0, 2999) + 1)
    if odd := set(years) ^ set(kappa):
        raise table.damaged(f"its kappa rows and its first_year and last_year disagree on {span_text(odd)}")
    return Index.of(kappa.items(), table.argument)


def _read_fit(table: Terms, index: Index) -> LeeCarter:
    choice(f"{table.argument} (model)", table.cell("model"), MODELS)
    choice(f"{table.argument} (link)", table.cell("link"), LINKS)
    by_age = {term: table.series(term, may_be_blank=term == "crude") for term in ("alpha", "beta", "crude")}
    ages = sorted({table.whole("first_age", 0, 999), table.whole("last_age", 0, 999)}.union(*by_age.values()))
    for term, values in by_age.items():
        if absent := set(ages) - set(values):
            raise table.damaged(f"it has no {term} at age {span_text(absent)}")
    table.whole("cells", 1, 10**9)
    alpha, beta, crude = (np.array(list(values.values())) for values in by_age.values())
    return LeeCarter(
        np.array(ages),
        index.years,
        alpha,
        beta,
        index.kappa,
        crude,
        table.whole("crude_year", int(index.years[0]), int(index.years[-1])),
        _read_weights(table, ages, index.years.tolist()),
        choice("constraint", table.cell("constraint"), CONSTRAINTS),
        FitStatistics(**{field.name: table.number(field.name) for field in fields(FitStatistics)}),
        as_text(table.cell("data_hash")),
        _warnings(table, "fit"),
    )


def _read_shift(table: Terms, model: LeeCarter | None) -> Floats | None:
    if choice("jumpoff", table.cell("jumpoff"), JUMPOFFS) == "fitted":
        return None
    if model is None or "jumpoff_shift" not in table.entries:  # the user has edited jumpoff
        return shift_to_actual(model)
    shift = table.series("jumpoff_shift")
    if odd := set(shift) ^ set(model.ages.tolist()):
        raise table.damaged(f"its jumpoff_shift and alpha rows disagree on age {span_text(odd)}")
    return np.array(list(shift.values()))


def _read_weights(table: Terms, ages: list[int], years: list[int]) -> Floats:
    weights = np.ones((len(ages), len(years)))
    for year, weight in (table.series("weight") if "weight" in table.entries else {}).items():
        if year not in years:
            raise table.damaged(f"it has a weight for {year}, outside its years")
        weights[:, year - years[0]] = weight
    for at, value in table.entries.get("cell_weight", []):
        cell = re.fullmatch(r"age (\d+) in (\d+)", as_word(at))
        if not cell or int(cell[1]) not in ages or int(cell[2]) not in years:
            raise table.damaged(f"it has a cell_weight at {describe(at)}")
        weights[ages.index(int(cell[1])), int(cell[2]) - years[0]] = number(f"cell_weight at {cell[0]}", value)
    return weights


def _read_process(table: Terms, index: Index) -> Arima:
    p, q = parse_order(table.cell("process"))
    names = coefficient_names(p, q)
    if strays := [term for term in table.entries if re.fullmatch(r"(ar|ma)\d+", term) and term not in names]:
        raise XlmortError(
            f"{table.argument}: the process {as_text(table.cell('process'))} has no {strays[0]}. "
            "To change the order, project again."
        )
    coefficients = np.array([table.number(name) for name in names])
    # Left as written, drift_se follows any edit to sigma2 or the coefficients. Edited, it stands.
    drift_se = table.number("drift_se")
    is_edited = not math.isclose(drift_se, table.number("drift_se_implied"), rel_tol=1e-6)
    return Arima(
        index,
        drift=table.number("drift"),
        ar=coefficients[:p],
        ma=coefficients[p:],
        sigma2=table.number("sigma2"),
        drift_method=choice("drift_method", table.cell("drift_method"), DRIFT_METHODS),
        loglik=table.number("process_loglik", may_be_blank=True),
        coefficient_se=np.array([table.number(f"{name}_se", may_be_blank=True) for name in names]),
        fitted_drift=table.number("drift_fitted"),
        stated_drift_se=drift_se if is_edited else None,
    )
