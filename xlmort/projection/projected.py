"""A model joined to a process for its κ."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from xlmort.common.arguments import choice, span_text
from xlmort.common.arrays import Floats, Frozen, Ints
from xlmort.common.cells import Rows, as_word, two_columns
from xlmort.common.errors import XlmortError
from xlmort.models.lee_carter import LeeCarter
from xlmort.processes.arima import CRITERIA, DRIFT_METHODS, Arima
from xlmort.processes.estimation import estimate
from xlmort.processes.index import Index
from xlmort.processes.selection import ArimaGrid, compare_orders, parse_order
from xlmort.projection.closure import CLOSURES, LAST_AGE, WINDOW, check_ages, closure_warnings, kannisto

if TYPE_CHECKING:
    import pandas as pd

JUMPOFFS = ("fitted", "actual")

Indexed: TypeAlias = "LeeCarter | Projection | Index | Mapping[int, float] | Rows | pd.Series[float] | pd.DataFrame"


@dataclass(frozen=True, eq=False)
class Projection(Frozen):
    """A projection of a bare index has no `model`, and so gives κ but no rates."""

    model: LeeCarter | None
    process: Arima
    jumpoff_shift: Floats | None = None  # added to α, to start from the actual rates
    closure: str = "kannisto"
    chosen_by: str = "user"
    choice_warnings: tuple[str, ...] = ()
    grid: ArimaGrid | None = None  # what auto chose from; a stored table does not keep it

    @property
    def lee_carter(self) -> LeeCarter:
        if self.model is None:
            raise XlmortError(
                "projection: it was made from a bare index, so it has no α or β and gives no rates. "
                "Project a fit (MORT_FIT) instead."
            )
        return self.model

    @property
    def jumpoff(self) -> str:
        return "fitted" if self.jumpoff_shift is None else "actual"

    @property
    def ages(self) -> Ints:
        return self.lee_carter.ages

    @property
    def valuation_year(self) -> int:
        return int(self.process.index.years[-1]) + 1

    @property
    def warnings(self) -> tuple[str, ...]:
        of_model = (*self.model.warnings, *closure_warnings(self.ages, self.closure)) if self.model else ()
        return (*of_model, *self.choice_warnings, *self.process.warnings)

    @property
    def last_age(self) -> int:
        return LAST_AGE

    @cached_property
    def _alpha(self) -> Floats:
        return self.lee_carter.alpha + (0.0 if self.jumpoff_shift is None else self.jumpoff_shift)

    def central_rates(self, ages: Ints, years: Ints) -> Floats:
        check_ages(self.ages, ages, self.closure)
        return self.rates_given(ages, self.process.outlook(int(years.max())).mean(years))

    def rates_given(self, ages: Ints, kappa: Floats) -> Floats:
        """m at each age when κ has the matching value along its last axis. The closure moves with κ."""
        beta, top = self.lee_carter.beta, self.ages[-1]
        rows = np.searchsorted(self.ages, np.minimum(ages, top))
        with np.errstate(over="ignore"):
            rates = np.exp(self._alpha[rows] + beta[rows] * kappa)
            if (old := ages > top).any():
                window = np.exp(self._alpha[-WINDOW:] + beta[-WINDOW:] * kappa[..., old, None])
                rates[..., old] = kannisto(self.ages[-WINDOW:], window, ages[old])
        if not np.isfinite(rates).all():
            raise XlmortError("projection: its rates overflow. Check any edited drift, α or β for a slip of scale.")
        return rates

    def loadings(self, ages: Ints, kappa: Floats) -> Floats:
        """The change in log m for a unit of κ: β at a fitted age, and the closure's response above."""
        beta = self.lee_carter.beta
        loadings = beta[np.searchsorted(self.ages, np.minimum(ages, self.ages[-1]))]
        if (old := ages > self.ages[-1]).any() and beta.any():
            nudge = 1e-4 / np.abs(beta).max()
            up, down = self.rates_given(ages[old], kappa[old] + np.array([[nudge], [-nudge]]))
            loadings[old] = np.log(up / down) / (2 * nudge)
        return loadings


def as_projection(projection: object) -> Projection:
    if not isinstance(projection, Projection):
        found = (
            "this is a fit, which has no process for κ yet" if isinstance(projection, LeeCarter) else "this is not one"
        )
        raise XlmortError(f"projection: {found}. Give the result of MORT_PROJECT (project, in Python).")
    return projection


def shift_to_actual(model: LeeCarter | None) -> Floats:
    """The log of actual over fitted rates in the last year fitted."""
    if model is None:
        raise XlmortError("jumpoff: a bare index has no actual rates. Use fitted, or project a fit.")
    fitted = model.log_rates[:, model.crude_year - model.years[0]]
    if np.isnan(fitted).any():
        raise XlmortError(f"jumpoff: the actual rates are for {model.crude_year}, which has no κ. Use fitted.")
    if (unusable := ~(model.crude > 0)).any():
        raise XlmortError(
            f"jumpoff: there is no actual rate above zero to start from at age {span_text(model.ages[unusable])} "
            f"in {model.crude_year}. Use fitted, or other ages."
        )
    return np.log(model.crude) - fitted


def _parts(model: Indexed) -> tuple[LeeCarter | None, Index]:
    if isinstance(model, Projection):
        return model.model, model.process.index
    if isinstance(model, LeeCarter):
        return model, Index(model.years, model.kappa)
    if isinstance(model, Index):
        return None, model
    if pairs := two_columns(model)[1]:
        return None, Index.of(pairs)
    raise XlmortError("model: give the whole table of MORT_FIT with its header, or two columns: year and one κ.")


def arima_grid(
    model: Indexed, criterion: str = "aicc", *, drift: str = "mle", max_p: int = 3, max_q: int = 3
) -> ArimaGrid:
    """AICc, AIC or BIC for every ARIMA(p,1,q) up to the given orders."""
    return compare_orders(_parts(model)[1], criterion, drift, max_p, max_q)


def project(
    model: Indexed,
    process: str = "rw",
    *,
    drift: str = "mean",
    criterion: str = "aicc",
    jumpoff: str = "fitted",
    closure: str = "kannisto",
) -> Projection:
    """Fit a process to κ: "rw", "arima(p,1,q)", or "auto" for the best of `arima_grid`.

    >>> project({2001: 0.0, 2002: -1.0, 2003: -3.0}).process.parameters
    {'drift': -1.5, 'sigma2': 0.5}
    """
    drift, criterion = choice("drift", drift, DRIFT_METHODS), choice("criterion", criterion, CRITERIA)
    jumpoff, closure = choice("jumpoff", jumpoff, JUMPOFFS), choice("closure", closure, CLOSURES)
    fitted, index = _parts(model)
    shift = shift_to_actual(fitted) if jumpoff == "actual" else None
    if as_word(process) != "auto":
        return Projection(fitted, estimate(index, *parse_order(process), drift), shift, closure)

    grid = arima_grid(index, criterion)
    chosen = estimate(index, *grid.best, drift)
    return Projection(fitted, chosen, shift, closure, criterion, grid.passed_over, grid)
