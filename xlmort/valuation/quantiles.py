"""Quantiles of annuities and life expectancies in closed form.

Each method replaces the future κ by a function of one normal variable, and reads the quantile off that
variable. `upper` and `lower` are the u-type and l-type of Denuit, Haberman and Renshaw (2010).
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np
from numpy.typing import ArrayLike

from xlmort.common.arguments import choice, probability_of, span_text
from xlmort.common.arrays import Flags, Floats
from xlmort.common.errors import XlmortError
from xlmort.processes.outlook import DEFAULT_RISK, risk_sources
from xlmort.projection.projected import Projection, as_projection
from xlmort.valuation.contract import Contract, Value, as_annuity, broadcast

METHODS = ("conditional", "upper", "lower")

# The share of a value's sensitivity to κ that ages with an opposed β may carry, under `upper` and `lower`.
# From the first their error grows; beyond the second the upper interval is narrower than the true one.
_OPPOSED_WARNING, _OPPOSED_LIMIT = 0.05, 0.2


class OpposedAgesError(XlmortError):
    """A method that needs β to have one sign was asked for a value where it does not."""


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

    @cached_property
    def gradient(self) -> Floats:
        return self.contract.gradient(self.rates) * self.loadings

    @cached_property
    def sensitivity(self) -> Floats:
        """The change in the value when each year's κ rises by its standard deviation."""
        return self.gradient * np.sqrt(np.diag(self.covariance))

    def upper(self, z: float | Floats) -> Floats:
        """Every κ at its own quantile, on the side that moves the value the right way."""
        shift = np.copysign(1.0, self.sensitivity.sum()) * np.sqrt(np.diag(self.covariance))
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

    def of_one_year(self, z: float) -> float:
        """A value on one year's rates is a function of one κ. If it is monotone, this is their equation 2.1."""

        def value_at(scores: Floats) -> Floats:
            return self.contract.value(self.upper(scores[:, None]))

        if not self.opposed.any() or (np.diff(value_at(np.linspace(-6, 6, 49))) >= 0).all():
            return float(self.contract.value(self.upper(z)))
        scores = np.linspace(-6, 6, 4801)
        values, density = value_at(scores), np.exp(-(scores**2) / 2)
        order = np.argsort(values)
        below = (np.cumsum(density[order]) - density[order] / 2) / density.sum()
        return float(np.interp(NormalDist().cdf(z), below, values[order]))

    @property
    def opposed(self) -> Flags:
        """The ages that move against the rest."""
        return self.sensitivity * self.sensitivity.sum() < 0

    @property
    def opposed_share(self) -> float:
        sizes = np.abs(self.sensitivity)
        return float(sizes[self.opposed].sum() / sizes.sum()) if self.opposed.any() else 0.0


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
        if contract.years[0] == contract.years[-1]:
            return added + exposure.of_one_year(z)
        if method != "conditional" and exposure.opposed_share > _OPPOSED_WARNING:
            opposed.update(contract.ages[exposure.opposed].tolist())
            if exposure.opposed_share > _OPPOSED_LIMIT:
                raise OpposedAgesError(
                    f"method: {method} needs β to have one sign, but for a life aged {contract.ages[0]} mortality "
                    f"at {span_text(contract.ages[exposure.opposed])} moves against the rest. Use conditional."
                )
        return added + float(contract.value(getattr(exposure, method)(z)))

    values = broadcast(evaluate, probability=probability, age=age, interest=interest, term=term, year=year)
    warning = (
        f"Mortality at ages {span_text(opposed)} moves against the other ages when κ changes, which makes the "
        "methods upper and lower less accurate than usual. The conditional method is not affected."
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
