"""A basis: any set of central death rates by age and year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from xlmort.common.arguments import span_text
from xlmort.common.arrays import Floats, Frozen, Ints
from xlmort.common.errors import XlmortError
from xlmort.models.lee_carter import LeeCarter
from xlmort.projection.closure import LAST_AGE, WINDOW, check_ages, closure_warnings, kannisto

LAST_YEAR = 2400


class Basis(Protocol):
    @property
    def ages(self) -> Ints:
        """The ages it holds before any closure."""

    @property
    def closure(self) -> str: ...

    @property
    def last_age(self) -> int:
        """The year of age that no one completes."""

    @property
    def valuation_year(self) -> int:
        """The year in which a valuation starts unless told otherwise."""

    @property
    def warnings(self) -> tuple[str, ...]: ...

    def central_rates(self, ages: Ints, years: Ints) -> Floats:
        """m in each (age, year) pair."""


@dataclass(frozen=True, eq=False)
class RateTable(Frozen):
    """Given rates. With no `years` its one column serves for every year."""

    ages: Ints
    years: Ints | None
    m: Floats
    closure: str = "kannisto"
    inherited: tuple[str, ...] = ()

    @classmethod
    def of_fit(cls, model: LeeCarter) -> RateTable:
        return cls(model.ages, model.years, np.exp(model.log_rates), inherited=model.warnings)

    @property
    def last_age(self) -> int:
        return int(min([LAST_AGE, *self.ages[np.isinf(self.m).all(axis=1)]]))

    @property
    def valuation_year(self) -> int:
        return 0 if self.years is None else int(self.years[0])

    @property
    def warnings(self) -> tuple[str, ...]:
        return (*self.inherited, *closure_warnings(self.ages, self.closure))

    def central_rates(self, ages: Ints, years: Ints) -> Floats:
        check_ages(self.ages, ages, self.closure)
        columns = np.zeros_like(years)
        if self.years is not None:
            if len(absent := np.setdiff1d(years, self.years)):
                raise XlmortError(
                    f"basis: it has rates for {span_text(self.years)}, but {span_text(absent)} is needed too. "
                    "Give a projection or a longer grid, shorten the term, or set the option kind to period."
                )
            columns = np.searchsorted(self.years, years)
        rates = self.m[np.searchsorted(self.ages, np.minimum(ages, self.ages[-1])), columns]
        if (old := ages > self.ages[-1]).any():
            rates[old] = kannisto(self.ages[-WINDOW:], self.m[-WINDOW:, columns[old]].T, ages[old])
        if (blank := np.isnan(rates)).any():
            age, year = ages[blank][0], "" if self.years is None else f" in {years[blank][0]}"
            where = f"age {age}" if age <= self.ages[-1] else f"one of the last {WINDOW} ages, which close the table,"
            raise XlmortError(f"basis: there is no rate for {where}{year}. Fill it in, or leave it out.")
        return rates
