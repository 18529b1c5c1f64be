"""Quantiles of annuities and life expectancies in closed form.

Each method replaces the future κ by a function of one normal variable, and reads the quantile off that
variable. `upper` and `lower` are the u-type and l-type of Denuit, Haberman and Renshaw (2010).
"""

from __future__ import annotations

from dataclasses import dataclass
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from xlmort.common.arguments import choice, probability_of, span_text
from xlmort.common.arrays import Floats
from xlmort.processes.outlook import DEFAULT_RISK, risk_sources
from xlmort.projection.projected import Projection, as_projection
from xlmort.valuation.contract import Contract, Value, as_annuity, broadcast

METHODS = ("conditional", "upper", "lower")

# Ages whose β opposes the rest may carry this share of the value's sensitivity before a warning is due.
_OPPOSED_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class _Exposure:
    """A contract's exposure to the κ of the years it runs through."""

    projection: Projection
    contract: Contract
    mean: Floats
    covariance: Floats
    rates: Floats
    loadings: Floats

    @classmethod
    def of(cls, projection: Projection, contract: Contract, sources: tuple[str, ...]) -> _Exposure:
        outlook = projection.process.outlook(int(contract.years[-1]))
        mean, covariance = outlook.mean(contract.years), outlook.covariance(contract.years, sources)
        rates, loadings = (projection.rates_given(contract.ages, mean), projection.loadings(contract.ages, mean))
        return cls(projection, contract, mean, covariance, rates, loadings)

    @property
    def gradient(self) -> Floats:
        return self.contract.gradient(self.rates) * self.loadings

    @property
    def sensitivity(self) -> Floats:
        """The change in the value when each year's κ rises by its standard deviation."""
        return self.gradient * np.sqrt(np.diag(self.covariance))

    def upper(self, z: float) -> Floats:
        """Every κ at its own quantile, on the side that moves the value the right way."""
        shift = np.sign(self.sensitivity.sum()) * np.sqrt(np.diag(self.covariance))
        return self.projection.rates_given(self.contract.ages, self.mean + z * shift)

    def conditional(self, z: float) -> Floats:
        """Condition on the one normal variable that is the value to first order."""
        return self._expected_rates(self.gradient, z)

    def lower(self, z: float) -> Floats:
        """Condition each payment's cumulative hazard on its own first-order approximation."""
        by_payment = self._expected_rates(-np.tri(len(self.mean)) * self.rates * self.loadings, z)
        return np.diff(np.tril(by_payment).sum(axis=1), prepend=0.0)

    def _expected_rates(self, weights: Floats, z: float) -> Floats:
        """The mean of each m, given that weights·κ lies z standard deviations above its own mean."""
        shared = weights @ self.covariance
        sd = np.sqrt(np.maximum(np.sum(shared * weights, axis=-1, keepdims=True), 0.0))
        shift = np.divide(shared, sd, out=np.zeros(shared.shape), where=sd > 0)
        left = np.diag(self.covariance) - shift**2
        return self.projection.rates_given(self.contract.ages, self.mean + z * shift) * np.exp(
            self.loadings**2 * left / 2
        )

    def opposed_ages(self) -> list[int]:
        """Ages that move against the rest, if they matter."""
        sensitivity = self.sensitivity
        opposed = sensitivity * sensitivity.sum() < 0
        matters = np.abs(sensitivity[opposed]).sum() > _OPPOSED_SHARE * np.abs(sensitivity).sum()
        return self.contract.ages[opposed].tolist() if matters else []


@dataclass(frozen=True, eq=False)
class Quantiles:
    values: Value
    warnings: tuple[str, ...]


def quantiles(
    projection: Projection,
    age: ArrayLike,
    interest: ArrayLike,
    probability: ArrayLike,
    term: ArrayLike | None,
    year: ArrayLike | None,
    method: str,
    risk: str,
    timing: str,
    kind: str,
    added: float = 0.0,
) -> Quantiles:
    """`annuity_quantile`, with what the user should know about the result."""
    projection, sources, method = (as_projection(projection), risk_sources(risk), choice("method", method, METHODS))
    opposed: set[int] = set()

    def evaluate(probability: object, **terms: object) -> float:
        z = NormalDist().inv_cdf(probability_of("probability", probability))
        contract = Contract.of(projection, timing=timing, kind=kind, **terms)
        exposure = _Exposure.of(projection, contract, sources)
        # A value on one year's rates depends on one κ, and `upper` is then exact (their equation 2.1).
        one_year = contract.years[0] == contract.years[-1]
        if one_year or method != "conditional":
            opposed.update(exposure.opposed_ages())
        return added + float(contract.value(getattr(exposure, "upper" if one_year else method)(z)))

    values = broadcast(evaluate, probability=probability, age=age, interest=interest, term=term, year=year)
    warning = (
        f"Mortality at ages {span_text(opposed)} moves against the other ages when κ changes, by enough to "
        "matter here. The methods upper and lower, and period quantiles, assume one direction, and may be too "
        "narrow or too wide. The conditional method for a cohort does not."
    )
    return Quantiles(values, (warning,) if opposed else ())


def annuity_quantile(
    projection: Projection,
    age: ArrayLike,
    interest: ArrayLike,
    probability: ArrayLike,
    term: ArrayLike | None = None,
    year: ArrayLike | None = None,
    method: str = "conditional",
    *,
    risk: str = DEFAULT_RISK,
    timing: str = "arrears",
    kind: str = "cohort",
) -> Value:
    """The value that the annuity stays below with this probability, over all future paths of κ."""
    return quantiles(projection, age, interest, probability, term, year, method, risk, timing, kind).values


def life_expectancy_quantile(
    projection: Projection,
    age: ArrayLike,
    probability: ArrayLike,
    term: ArrayLike | None = None,
    year: ArrayLike | None = None,
    method: str = "conditional",
    *,
    risk: str = DEFAULT_RISK,
    definition: str = "complete",
    kind: str = "cohort",
) -> Value:
    """As `annuity_quantile`, for the life expectancy."""
    timing, added = as_annuity(definition)
    return quantiles(projection, age, 0.0, probability, term, year, method, risk, timing, kind, added).values
