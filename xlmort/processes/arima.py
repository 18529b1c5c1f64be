"""ARIMA(p,1,q) with drift, given its parameters: the distribution of future κ."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from xlmort.common.arguments import span_text
from xlmort.common.arrays import Floats, Frozen
from xlmort.common.errors import XlmortError
from xlmort.processes import arma
from xlmort.processes.index import Index
from xlmort.processes.outlook import Outlook

DRIFT_METHODS = ("mean", "mle")
CRITERIA = ("aicc", "aic", "bic")
_SHORT_HISTORY = 20
_OUTLOOK_BLOCK = 40  # years: valuations at many ages then share a few outlooks


def order_name(p: int, q: int) -> str:
    return f"arima({p},1,{q})" if p + q else "rw"


def coefficient_names(p: int, q: int) -> list[str]:
    return [f"ar{i + 1}" for i in range(p)] + [f"ma{j + 1}" for j in range(q)]


@dataclass(frozen=True, eq=False)
class Arima(Frozen):
    """The yearly change in κ is `drift` plus a stationary ARMA series. With no coefficients, a random walk."""

    index: Index
    drift: float
    ar: Floats
    ma: Floats
    sigma2: float
    drift_method: str = "mean"
    loglik: float = math.nan
    coefficient_se: Floats | None = None
    fitted_drift: float | None = None
    stated_drift_se: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.sigma2 < 0:
            raise XlmortError(f"sigma2: {self.sigma2:g} is a variance, so it cannot be negative.")
        if (self.stated_drift_se or 0) < 0:
            raise XlmortError("drift_se: a standard error cannot be negative.")
        if arma.largest_root(self.ar) >= 1:
            raise XlmortError(
                f"ar: the coefficients {self.ar.tolist()} are not stationary, so κ has no long-run drift. "
                "Move them towards zero."
            )
        if len(self.index.positions) <= max(*self.order, 1):
            raise XlmortError(f"kappa: {self.name} cannot start from so few years of κ. Give more years.")

    @property
    def order(self) -> tuple[int, int]:
        return len(self.ar), len(self.ma)

    @property
    def name(self) -> str:
        return order_name(*self.order)

    @property
    def parameters(self) -> dict[str, float]:
        values = [self.drift, *self.ar.tolist(), *self.ma.tolist(), self.sigma2]
        return dict(zip(["drift", *coefficient_names(*self.order), "sigma2"], values, strict=True))

    @property
    def standard_errors(self) -> dict[str, float]:
        names = coefficient_names(*self.order)
        errors = [math.nan] * len(names) if self.coefficient_se is None else self.coefficient_se.tolist()
        return {"drift": self.drift_se, **dict(zip(names, errors, strict=True))}

    @property
    def criteria(self) -> dict[str, float]:
        """Information criteria, counting the drift and σ² as parameters and each change in κ as a datum."""
        k, n = sum(self.order) + 2, len(self.index.positions) - 1
        aic = 2 * k - 2 * self.loglik
        aicc = aic + 2 * k * (k + 1) / (n - k - 1) if n > k + 1 else math.nan
        return {"aicc": aicc, "aic": aic, "bic": k * math.log(n) - 2 * self.loglik}

    @property
    def boundary(self) -> str | None:
        """The edge of the parameter space on which the coefficients lie, if any."""
        if arma.nearly_nonstationary(self.ar):
            return "stationarity"
        return "invertibility" if arma.nearly_noninvertible(self.ma) else None

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if boundary := self.boundary:
            found.append(
                f"The fit of {self.name} lies on the {boundary} boundary, which often means too many terms. "
                "Its coefficients have no standard errors and its intervals may mislead: try a lower order."
            )
        if len(self.index.positions) < _SHORT_HISTORY:
            found.append(
                f"The process rests on only {len(self.index.positions)} years of κ. Intervals treat σ² as "
                "known, so they are too narrow."
            )
        if len(self.index.missing_years):
            found.append(
                f"There is no κ for {span_text(self.index.missing_years)}. The process treats such years as "
                "missing, and any rates shown for them are its estimates."
            )
        return tuple(found)

    @property
    def past_drift(self) -> float:
        """A stressed drift applies to future years only, as drift risk does; the past keeps the fitted one."""
        return self.drift if self.fitted_drift is None else self.fitted_drift

    @property
    def drift_se(self) -> float:
        return self.implied_drift_se if self.stated_drift_se is None else self.stated_drift_se

    @cached_property
    def implied_drift_se(self) -> float:
        """Kleinow and Richards' equation 13 for the sample mean; generalised least squares for `mle`."""
        lengths = np.diff(self.index.positions)
        if self.drift_method == "mle":
            return math.sqrt(self.sigma2 / (lengths @ np.linalg.solve(self._step_covariance, lengths)))
        return math.sqrt(self.sigma2 * self._step_covariance.sum()) / int(lengths.sum())

    @property
    def steps(self) -> Floats:
        """The change in κ between observed years, less the drift."""
        return np.diff(self.index.observed_kappa) - self.past_drift * np.diff(self.index.positions)

    @property
    def residuals(self) -> Floats:
        """The prediction error of each step, scaled to the variance σ²."""
        return np.linalg.solve(np.linalg.cholesky(self._step_covariance), self.steps)

    @cached_property
    def _step_covariance(self) -> Floats:
        firsts = self.index.positions[:-1]
        yearly = arma.covariance_matrix(self.ar, self.ma, int(self.index.positions[-1]))
        return np.add.reduceat(np.add.reduceat(yearly, firsts, axis=0), firsts, axis=1)

    def outlook(self, last_year: int) -> Outlook:
        """κ from its first observed year to at least `last_year`, conditional on every observed year."""
        ahead = _OUTLOOK_BLOCK * math.ceil(max(last_year - self.index.observed_years[-1], 0) / _OUTLOOK_BLOCK)
        if ahead not in self._outlooks:
            self._outlooks[ahead] = self._look(ahead)
        return self._outlooks[ahead]

    @cached_property
    def _outlooks(self) -> dict[int, Outlook]:
        return {}

    def _look(self, ahead: int) -> Outlook:
        positions, first_year = self.index.positions, int(self.index.observed_years[0])
        past = int(positions[-1])
        length = past + ahead
        yearly = arma.covariance_matrix(self.ar, self.ma, length)
        with_steps = np.add.reduceat(yearly[:past], positions[:-1], axis=0)
        regression = np.linalg.solve(self._step_covariance, with_steps)

        mean = np.cumsum([self.index.observed_kappa[0], *(self.past_drift + self.steps @ regression)])
        years_ahead = np.maximum(np.arange(length + 1) - past, 0)
        mean += (self.drift - self.past_drift) * years_ahead
        volatility = np.zeros((length + 1, length + 1))
        volatility[1:, 1:] = self.sigma2 * (yearly - with_steps.T @ regression).cumsum(axis=0).cumsum(axis=1)
        mean[positions] = self.index.observed_kappa
        volatility[positions] = volatility[:, positions] = 0.0
        drift_sd = self.drift_se * years_ahead
        return Outlook(first_year, mean, {"volatility": volatility, "drift": np.outer(drift_sd, drift_sd)})
