"""Formulas that turn a basis into rates, values and long-term rates."""

from typing import Any

from xlmort.cmi.long_term_rate import cmi_ltr
from xlmort.excel.arguments import (
    AGE,
    BASIS,
    INTEREST,
    PROBABILITY,
    PROJECTION,
    RISK,
    SAMPLES,
    SEED,
    TERM,
    YEAR,
    spanning,
)
from xlmort.excel.declaration import Argument, formula
from xlmort.projection.measures import rates
from xlmort.tables.answers import Answer
from xlmort.tables.terms import Entry, scalars
from xlmort.valuation.central import annuity, life_expectancy
from xlmort.valuation.contract import as_annuity
from xlmort.valuation.quantiles import quantiles

_TIMING = Argument("timing", "arrears, advance or continuous.", default="arrears")
_KIND = Argument("kind", "cohort follows the life through the years; period keeps one year.", default="cohort")
_DEFINITION = Argument("definition", "complete, curtate (Σp) or denuit (½ + Σp).", default="complete")
_METHOD = Argument("method", "conditional (the most accurate), upper or lower.", default="conditional")


def _defaults(basis: Any, given: dict[str, Any]) -> list[Entry]:
    """What an omitted term and year stood for."""
    stood_for = {"term": "whole of life", "year": basis.valuation_year or "any"}
    return scalars(**{name: value for name, value in stood_for.items() if given[name] is None})


@formula(
    BASIS,
    spanning("ages", "By default, from the first age to 120."),
    spanning("years", "By default, from the year after the data until the youngest life reaches 120."),
    Argument("measure", "m, q, improvement (1 - q / last year's q) or reduction (q / base year's q).", default="m"),
    options=[Argument("base_year", "The year whose reduction factor is 1. By default, the last year of data.")],
)
def MORT_RATES(**given: Any) -> Answer:
    """A grid of rates on the central path. Given the table of MORT_FIT, the fitted rates."""
    return Answer.of_grid(rates(**given))


@formula(BASIS, AGE, INTEREST, TERM, YEAR, options=[_TIMING, _KIND])
def MORT_ANNUITY(basis: Any, **given: Any) -> Answer:
    """The value of a life annuity of 1 a year on the central path."""
    return Answer.of_values(annuity(basis, **given), given, extras=_defaults(basis, given))


@formula(PROJECTION, AGE, INTEREST, PROBABILITY, TERM, YEAR, _METHOD, options=[RISK, _TIMING, _KIND])
def MORT_ANNUITY_QUANTILE(projection: Any, **given: Any) -> Answer:
    """The value that an annuity stays below with this probability, over all future paths of κ."""
    found = quantiles(projection, **given)
    return Answer.of_values(found.values, given, warnings=found.warnings, extras=_defaults(projection, given))


@formula(BASIS, AGE, TERM, YEAR, options=[_DEFINITION, _KIND])
def MORT_LIFE_EXPECTANCY(basis: Any, **given: Any) -> Answer:
    """The expectation of life on the central path."""
    return Answer.of_values(life_expectancy(basis, **given), given, extras=_defaults(basis, given))


@formula(PROJECTION, AGE, PROBABILITY, TERM, YEAR, _METHOD, options=[RISK, _DEFINITION, _KIND])
def MORT_LIFE_EXPECTANCY_QUANTILE(projection: Any, definition: str, **given: Any) -> Answer:
    """The value that the expectation of life stays below with this probability, over all future paths of κ."""
    timing, added = as_annuity(definition)
    found = quantiles(projection, interest=0.0, timing=timing, added=added, **given)
    return Answer.of_values(found.values, given, warnings=found.warnings, extras=_defaults(projection, given))


@formula(
    PROJECTION,
    spanning("ages", "By default, the fitted ages."),
    Argument("probability", "Stresses the drift: above 50% is faster improvement. By default, the best estimate."),
    options=[
        Argument("stress", "normal moves the drift by its standard error; bootstrap to a quantile.", default="normal"),
        SAMPLES,
        SEED,
    ],
)
def MORT_CMI_LTR(**given: Any) -> Answer:
    """The CMI-style long-term rate in the columns age, rate (the yearly fall in log m) and reduction (the
    yearly fall in m)."""
    found = cmi_ltr(**given)
    return Answer.of_columns(found.as_columns(), warnings=found.warnings, extras=scalars(drift=found.drift))
