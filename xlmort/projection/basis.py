"""A basis: any set of central death rates by age and year."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Protocol, runtime_checkable

import numpy as np

from xlmort.common.arguments import span_text
from xlmort.common.arrays import Floats, Frozen, Ints
from xlmort.common.errors import XlmortError
from xlmort.data.experience import SIMULATED
from xlmort.data.grid import Grid, first_cell
from xlmort.models.lee_carter import LeeCarter
from xlmort.projection.closure import WINDOW, check_ages, closure_warnings, kannisto

LAST_YEAR = 2400


def m_of_q(q: Floats) -> Floats:
    with np.errstate(divide="ignore"):  # q = 1 ends a table
        return -np.log1p(-q)


@runtime_checkable
class Basis(Protocol):
    @property
    def ages(self) -> Ints:
        """The ages it holds before any closure."""

    @property
    def closure(self) -> str: ...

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
    def of_grid(cls, grid: Grid) -> RateTable:
        """From a grid of q, or of m if its label says so."""
        if grid.measure not in ("q", "m", "rates"):
            raise XlmortError(f"basis: this is a grid of {grid.measure}. Give a projection, or a grid of q.")
        # An open group's rate holds from its first age on.
        if groups := [age for age in grid.ages if age.first != age.last and not age.is_open]:
            raise XlmortError(f"basis: {groups[0]} is a group. Give rates by single year of age.")
        ages, m = np.array([age.first for age in grid.ages]), grid.values
        if grid.measure == "q":
            if (high := m > 1).any():
                raise XlmortError(
                    f"basis: q is above 1 at {first_cell(high, ages, grid.years)}. "
                    "Give probabilities, not rates per 1,000."
                )
            m = m_of_q(m)
        warnings = (SIMULATED,) if grid.simulated and SIMULATED not in grid.warnings else ()
        return cls(ages, grid.years, m, inherited=(*warnings, *grid.warnings))

    @classmethod
    def of_fit(cls, model: LeeCarter) -> RateTable:
        return cls(model.ages, model.years, np.exp(model.log_rates), inherited=model.warnings)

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


def as_basis(basis: object) -> Basis:
    if isinstance(basis, Grid):
        return RateTable.of_grid(basis)
    if isinstance(basis, LeeCarter):
        raise XlmortError("basis: this is a fit, which has no future rates. Project it first (MORT_PROJECT).")
    if not isinstance(basis, Basis):
        raise XlmortError("basis: give a projection, or a grid of rates.")
    return basis
