"""A life, its payments, and their value on given death rates."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from xlmort.common.arguments import choice, interest_of, whole
from xlmort.common.arrays import Floats, Ints
from xlmort.common.cells import is_blank
from xlmort.common.errors import XlmortError, listed
from xlmort.projection.basis import LAST_YEAR, Basis
from xlmort.projection.closure import LAST_AGE, check_ages

TIMINGS = ("arrears", "advance", "continuous")
KINDS = ("cohort", "period")

_DEFINITIONS = {"complete": ("continuous", 0.0), "curtate": ("arrears", 0.0), "denuit": ("arrears", 0.5)}

Value: TypeAlias = "float | Floats"


def as_annuity(definition: str) -> tuple[str, float]:
    """A life expectancy is an annuity at no interest. This gives its timing, and what is added to it."""
    return _DEFINITIONS[choice("definition", definition, _DEFINITIONS)]


@dataclass(frozen=True, eq=False)
class Contract:
    """1 a year to a life who meets the rates of `ages` and `years` in turn, each constant within its year."""

    ages: Ints
    years: Ints
    force: float
    timing: str

    @classmethod
    def of(
        cls, basis: Basis, age: object, interest: object, term: object, year: object, timing: str, kind: str
    ) -> Contract:
        start = whole("age", age, 0, basis.last_age)
        check_ages(basis.ages, np.array([start]), basis.closure)
        length = basis.last_age + 1 - start
        if not is_blank(term):
            length = min(length, whole("term", term, 1, 999))
        first_year = basis.valuation_year if is_blank(year) else whole("year", year, 0, LAST_YEAR)
        steps = np.arange(length)
        check_ages(basis.ages, start + steps, basis.closure, "term")
        years = first_year + steps * (choice("kind", kind, KINDS) == "cohort")
        return cls(start + steps, years, math.log1p(interest_of(interest)), choice("timing", timing, TIMINGS))

    def value(self, rates: Floats) -> Floats:
        """The present value on each path of m along the last axis."""
        return np.sum(self._reached(rates) * self._earned(rates), axis=-1)

    def gradient(self, rates: Floats) -> Floats:
        """The change in the value for a unit of log m in each year."""
        reached, earned, nudge = self._reached(rates), self._earned(rates), 1e-4
        own = (self._earned(rates * (1 + nudge)) - self._earned(rates * (1 - nudge))) / (2 * nudge)
        later = np.append(np.cumsum((reached * earned)[:0:-1])[::-1], 0.0)
        return reached * own - rates * later

    def _reached(self, rates: Floats) -> Floats:
        """Survival to the start of each year, discounted."""
        decay = np.zeros(rates.shape)
        np.cumsum(rates[..., :-1] + self.force, axis=-1, out=decay[..., 1:])
        return np.exp(-decay)

    def _earned(self, rates: Floats) -> Floats:
        """The value of each year's payment at its start, to a life then alive."""
        decay = rates + self.force
        if self.timing == "advance":
            return np.ones(rates.shape)
        if self.timing == "arrears":
            return np.exp(-decay) * (self.ages < LAST_AGE)  # no one completes the last year of age
        return np.divide(-np.expm1(-decay), decay, out=np.ones(rates.shape), where=decay != 0)


def broadcast(evaluate: Callable[..., float], **arguments: ArrayLike | None) -> Value:
    """Call `evaluate` on every combination of the arguments, paired as numpy and Excel pair them."""
    arrays: dict[str, Any] = {name: np.asarray(value, dtype=object) for name, value in arguments.items()}
    try:
        cases = np.broadcast(*arrays.values())
    except ValueError:
        shapes = (f"{name} is {' by '.join(map(str, a.shape))}" for name, a in arrays.items() if a.size > 1)
        raise XlmortError(
            f"The ranges do not fit together: {listed(shapes, 'and')}. "
            "Give ranges of one size, or a column against a row."
        ) from None
    values = [evaluate(**dict(zip(arrays, case, strict=True))) for case in cases]
    return np.reshape(values, cases.shape) if cases.shape else values[0]
