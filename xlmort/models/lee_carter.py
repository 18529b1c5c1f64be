"""A fitted Lee-Carter model: log m(x, t) = α(x) + β(x) κ(t)."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from xlmort.common.arrays import Floats, Frozen, Ints
from xlmort.common.errors import XlmortError

if TYPE_CHECKING:
    import pandas as pd

CONSTRAINTS = ("sum-beta", "unit-kappa", "unit-beta", "last-year")


@dataclass(frozen=True)
class FitStatistics:
    deviance: float
    loglik: float
    parameters: float
    cells: float
    iterations: float
    last_step: float

    @property
    def aic(self) -> float:
        return 2 * self.parameters - 2 * self.loglik

    @property
    def bic(self) -> float:
        return self.parameters * math.log(self.cells) - 2 * self.loglik

    @property
    def dispersion(self) -> float:
        """Deviance per degree of freedom: about 1 if deaths are Poisson about the model."""
        return self.deviance / (self.cells - self.parameters) if self.cells > self.parameters else math.nan


@dataclass(frozen=True, eq=False)
class LeeCarter(Frozen):
    """Years are consecutive, and one without weight has NaN for κ. `crude` holds the actual rates of `crude_year`."""

    ages: Ints
    years: Ints
    alpha: Floats
    beta: Floats
    kappa: Floats
    crude: Floats
    crude_year: int
    weights: Floats
    constraint: str
    statistics: FitStatistics
    data_hash: str
    warnings: tuple[str, ...] = ()

    @property
    def log_rates(self) -> Floats:
        return self.alpha[:, None] + self.beta[:, None] * self.kappa

    @property
    def by_age(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame({"alpha": self.alpha, "beta": self.beta}, index=pd.Index(self.ages, name="age"))

    @property
    def by_year(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame({"kappa": self.kappa}, index=pd.Index(self.years, name="year"))


def constrained(alpha: Floats, beta: Floats, kappa: Floats, constraint: str) -> tuple[Floats, Floats, Floats]:
    """The same rates under a constraint system. In all four Σβ is positive, so a falling κ is improvement."""
    observed, total = kappa[~np.isnan(kappa)], float(beta.sum())
    origin = observed[-1] if constraint == "last-year" else observed.mean()
    if constraint == "unit-kappa":
        scale = math.copysign(1 / float(np.linalg.norm(observed - origin)), total)
    elif constraint == "unit-beta":
        scale = math.copysign(float(np.linalg.norm(beta)), total)
    elif abs(total) > 1e-8 * np.abs(beta).sum():
        scale = total
    else:
        raise XlmortError("constraint: β sums to zero, so it cannot be scaled to sum to 1. Use unit-beta.")
    return alpha + beta * origin, beta / scale, (kappa - origin) * scale
