"""Annuities and life expectancies on the central path."""

from numpy.typing import ArrayLike

from xlmort.projection.given_rates import AnyBasis, as_basis
from xlmort.valuation.contract import Contract, Value, as_annuity, broadcast


def annuity(
    basis: AnyBasis,
    age: ArrayLike,
    interest: ArrayLike,
    term: ArrayLike | None = None,
    year: ArrayLike | None = None,
    *,
    timing: str = "arrears",
    kind: str = "cohort",
) -> Value:
    """The value of 1 a year to a life aged exactly `age` on 1 January of `year`. Arrays broadcast.

    With no `term` it is for the whole of life; with no `year` it starts just after the data.
    """
    table = as_basis(basis)

    def evaluate(**terms: object) -> float:
        contract = Contract.of(table, timing=timing, kind=kind, **terms)
        return float(contract.value(table.central_rates(contract.ages, contract.years)))

    return broadcast(evaluate, age=age, interest=interest, term=term, year=year)


def life_expectancy(
    basis: AnyBasis,
    age: ArrayLike,
    term: ArrayLike | None = None,
    year: ArrayLike | None = None,
    *,
    definition: str = "complete",
    kind: str = "cohort",
) -> Value:
    """Years still to be lived: `complete`, `curtate` (Σp), or `denuit` (½ + Σp)."""
    timing, added = as_annuity(definition)
    return added + annuity(basis, age, 0.0, term, year, timing=timing, kind=kind)
