"""Fit a model to an experience, having checked that the data can identify it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from xlmort.common.arguments import Span, choice, span_text
from xlmort.common.arrays import Floats, Ints
from xlmort.common.errors import XlmortError
from xlmort.data.experience import Experience
from xlmort.data.grid import first_cell
from xlmort.data.weights import Weights, cell_weights
from xlmort.models import poisson
from xlmort.models.lee_carter import CONSTRAINTS, FitStatistics, LeeCarter, constrained

MODELS = ("lc",)
METHODS = ("poisson",)
LINKS = ("log",)

# With fewer deaths than this at an age, the standard error of its β rivals a typical β.
_THIN_AGE = 100
# Fitted rates at one age that differ by more than e to this power are running off to zero.
_WIDEST_LOG_RANGE = 30


class _Solution(NamedTuple):
    deviance: float
    alpha: Floats
    beta: Floats
    kappa: Floats
    iterations: int
    last_step: float


def fit(
    experience: Experience,
    model: str = "lc",
    *,
    constraint: str = "sum-beta",
    weights: Weights | None = None,
    exclude: Span | None = None,
) -> LeeCarter:
    """Poisson Lee-Carter by maximum likelihood.

    `weights` is {year: weight} or a grid. A year in `exclude`, or of weight 0, has no κ.

    >>> from xlmort import read_experience
    >>> round(float(fit(read_experience("sample")).beta.sum()), 12)
    1.0
    """
    if not isinstance(experience, Experience):
        raise XlmortError("experience: give the result of read_experience.")
    choice("model", model, MODELS)
    constraint = choice("constraint", constraint, CONSTRAINTS)
    asked = cell_weights(experience, weights, exclude)
    counted = experience.counted(asked)
    used = counted.any(axis=0)
    weight = counted[:, used]
    deaths, exposures = (np.where(weight > 0, part[:, used], 0.0) for part in (experience.deaths, experience.exposures))
    _check_identified(experience.ages, experience.years[used], deaths, weight)

    best = _solve(deaths * weight, exposures * weight, experience.ages, experience.years[used])
    alpha, beta, kappa = constrained(best.alpha, best.beta, best.kappa, constraint)
    expected = exposures * np.exp(alpha[:, None] + beta[:, None] * kappa)
    statistics = FitStatistics(
        deviance=best.deviance,
        loglik=float(np.sum(weight * poisson.log_probability(deaths, expected))),
        parameters=2 * len(alpha) + len(kappa) - 2,
        cells=int(np.count_nonzero(weight)),
        iterations=best.iterations,
        last_step=best.last_step,
    )

    years = np.arange(experience.years[0], experience.years[-1] + 1)
    every_kappa, every_weight = np.full(len(years), np.nan), np.zeros((len(alpha), len(years)))
    every_kappa[experience.years[used] - years[0]] = kappa
    every_weight[:, experience.years - years[0]] = asked
    crude = np.divide(deaths[:, -1], exposures[:, -1], out=np.full(len(alpha), np.nan), where=weight[:, -1] > 0)
    return LeeCarter(
        experience.ages,
        years,
        alpha,
        beta,
        every_kappa,
        crude,
        int(experience.years[used][-1]),
        every_weight,
        constraint,
        statistics,
        experience.fingerprint,
        (*experience.warnings, *_warnings(experience, asked, counted)),
    )


def _check_identified(ages: Ints, years: Ints, deaths: Floats, weight: Floats) -> None:
    if len(years) < 2:
        raise XlmortError(f"years: a fit needs at least 2 years with exposure and weight, and has {len(years)}.")
    if (barren := deaths.sum(axis=1) == 0).any():
        raise XlmortError(
            f"ages: there are no deaths to count at age {span_text(ages[barren])} in any year, so no rate can be "
            "fitted there. Choose ages that leave these out."
        )
    if (lonely := np.count_nonzero(weight, axis=1) < 2).any():
        raise XlmortError(
            f"ages: only one year counts at age {span_text(ages[lonely])}, so β cannot be fitted there. "
            "Choose ages that leave these out."
        )
    if (barren := deaths.sum(axis=0) == 0).any():
        raise XlmortError(
            f"deaths: there are none at any age in {span_text(years[barren])}, so κ cannot be fitted there. "
            "Correct the data, or leave those years out with the option exclude."
        )


def _solve(deaths: Floats, exposures: Floats, ages: Ints, years: Ints) -> _Solution:
    """The better of two starts, since thin data can give the likelihood more than one peak."""
    from xlmort.models.lee_carter_kernel import TOLERANCE, solve

    deaths, exposures = np.ascontiguousarray(deaths), np.ascontiguousarray(exposures)
    level = deaths.sum(axis=1) / exposures.sum(axis=1)
    static = exposures * level[:, None]
    surprise = (deaths - static) / np.sqrt(np.where(static > 0, static, 1.0))
    if np.abs(surprise).max() < 1e-9:
        raise XlmortError("deaths: the rates are the same in every year, so there is no κ to fit. Check the data.")
    leading = np.linalg.svd(surprise, full_matrices=False)[0][:, 0] / np.sqrt(deaths.sum(axis=1))

    solutions = []
    for beta in (np.ones(len(ages)), leading / np.abs(leading).max()):
        alpha, kappa = np.log(level), np.zeros(len(years))
        iterations, last_step = solve(deaths, exposures, alpha, beta, kappa)
        with np.errstate(all="ignore"):  # a diverging start is reported below
            expected = np.where(exposures > 0, exposures * np.exp(alpha[:, None] + beta[:, None] * kappa), 0.0)
            deviance = np.nan_to_num(poisson.unit_deviance(deaths, expected).sum(), nan=np.inf, posinf=np.inf)
        solutions.append(_Solution(float(deviance), alpha, beta, kappa, iterations, last_step))
    first, second = solutions
    best = second if second.deviance < first.deviance * (1 - 1e-9) - 1e-6 else first

    log_range = np.nan_to_num(np.abs(best.beta) * np.ptp(best.kappa), nan=np.inf)
    if not best.last_step <= TOLERANCE or log_range.max() > _WIDEST_LOG_RANGE:
        wild = ages[log_range >= min(log_range.max(), _WIDEST_LOG_RANGE)]
        raise XlmortError(
            f"ages: the fit does not converge, because the deaths at age {span_text(wild)} are too sparse to "
            "fix β. Choose ages that leave these out, or use more years."
        )
    return best


def _warnings(experience: Experience, asked: Floats, counted: Floats) -> list[str]:
    ages, years, found = experience.ages, experience.years, []
    if absent := set(range(years[0], years[-1])) - set(years.tolist()):
        found.append(f"The data skip {span_text(absent)}, so there is no κ there.")
    if (empty := (asked > 0) & (counted == 0)).any():
        found.append(f"There is no exposure at {first_cell(empty, ages, years)}: such cells count for nothing.")
    if (strange := (counted > 0) & (experience.deaths > 3 * experience.exposures + 20)).any():
        found.append(f"Deaths are several times the exposure at {first_cell(strange, ages, years)}. Check the data.")
    if (partial := (asked.max(axis=0) > 0) & (asked.max(axis=0) < asked.max())).any():
        found.append(
            f"A lower weight on {span_text(years[partial])} lessens the pull on α and β only. Each such year "
            "keeps its own κ, which counts in full in a projection."
        )
    if (thin := np.where(counted > 0, experience.deaths, 0.0).sum(axis=1) < _THIN_AGE).any():
        found.append(
            f"There are fewer than {_THIN_AGE} deaths in all at age {span_text(ages[thin])}, so β and the "
            "projected rates there are mostly noise. Consider a narrower range of ages."
        )
    return found
