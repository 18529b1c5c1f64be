"""The Poisson likelihood of deaths, cell by cell."""

import math

import numpy as np

from xlmort.common.arrays import Floats


def _deaths_times_log(deaths: Floats, values: Floats) -> Floats:
    return deaths * np.log(np.where(deaths > 0, values, 1.0))


def unit_deviance(deaths: Floats, expected: Floats) -> Floats:
    """A cell with no deaths counts, as twice its expected deaths."""
    ratio = deaths / np.where(deaths > 0, expected, 1.0)
    return np.maximum(2 * (_deaths_times_log(deaths, ratio) - deaths + expected), 0.0)


def log_probability(deaths: Floats, expected: Floats) -> Floats:
    log_factorial = np.reshape([math.lgamma(count + 1) for count in deaths.ravel().tolist()], deaths.shape)
    return _deaths_times_log(deaths, expected) - expected - log_factorial
