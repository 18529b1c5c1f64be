"""The exact Gaussian likelihood of an ARMA(p, q) series, and its maximisation.

A *point* holds p angles, whose sines give the partial autocorrelations, then the q moving-average
coefficients. So every point is stationary. The moving average is left free: the likelihood does not change
when a root is reflected in the unit circle, which makes an optimum on that circle an ordinary smooth one.

*Columns* are rows of one array: first a dummy for each of the `gaps` missing levels, then a row of ones if
the mean is estimated, and last the series. Integrating the dummies out gives the exact likelihood of the
observed levels. The mean and σ² are concentrated out.
"""

import math

import numpy as np

from xlmort.common.arrays import Flags, Floats
from xlmort.common.compiler import kernel

PARTIAL_LIMIT = 0.9999
_SMALL_ORDER = 3
_ROUNDS = 6
_STEPS_A_ROUND = 60

# Rows of the scratch array.
_AR, _SPARE, _AR_COVARIANCE, _COVARIANCE, _GAIN, _LEAD, _STATE, _PRECISION, _ERRORS = range(9)


@kernel
def _autocovariances(point: Floats, p: int, q: int, lags: int, scratch: Floats) -> None:
    """Fill in the autoregression (Durbin-Levinson) and the autocovariances for σ² = 1."""
    variance = 1.0
    scratch[_AR_COVARIANCE, 0] = 1.0
    for k in range(p):
        partial = PARTIAL_LIMIT * math.sin(point[k])
        correlation = partial * variance
        for j in range(k):
            correlation += scratch[_AR, j] * scratch[_AR_COVARIANCE, k - j]
            scratch[_SPARE, j] = scratch[_AR, j] - partial * scratch[_AR, k - 1 - j]
        for j in range(k):
            scratch[_AR, j] = scratch[_SPARE, j]
        scratch[_AR, k] = partial
        scratch[_AR_COVARIANCE, k + 1] = correlation
        variance *= 1.0 - partial * partial
    for k in range(p + 1, lags + q + 1):
        correlation = 0.0
        for j in range(p):
            correlation += scratch[_AR, j] * scratch[_AR_COVARIANCE, k - 1 - j]
        scratch[_AR_COVARIANCE, k] = correlation

    for k in range(lags + 1):
        scratch[_COVARIANCE, k] = 0.0
    for j in range(q + 1):
        product = point[p + j - 1] if j else 1.0
        for i in range(q - j):
            product += point[p + i] * point[p + i + j]
        product /= variance if j else 2.0 * variance
        for k in range(lags + 1):
            both = scratch[_AR_COVARIANCE, k + j] + scratch[_AR_COVARIANCE, abs(k - j)]
            scratch[_COVARIANCE, k] += product * both


@kernel
def _filter(columns: Floats, c: int, p: int, order: int, scratch: Floats) -> None:
    """One-step prediction errors of a column, and their precisions, by the Chandrasekhar recursions.

    The state is the prediction of the next `order` values.
    """
    variance = scratch[_COVARIANCE, 0]
    for i in range(order):
        scratch[_GAIN, i] = scratch[_LEAD, i] = scratch[_COVARIANCE, i + 1]
        scratch[_STATE, i] = 0.0
    for t in range(columns.shape[1]):
        precision = 1.0 / variance
        error = columns[c, t] - scratch[_STATE, 0]
        scratch[_PRECISION, t] = precision
        scratch[_ERRORS + c, t] = error
        reflection = scratch[_LEAD, 0] * precision
        variance -= reflection * scratch[_LEAD, 0]
        state = lead = 0.0
        for j in range(p):
            state += scratch[_AR, j] * scratch[_STATE, order - 1 - j]
            lead += scratch[_AR, j] * scratch[_LEAD, order - 1 - j]
        scratch[_STATE, order], scratch[_LEAD, order] = state, lead
        for i in range(order):
            gain, lead = scratch[_GAIN, i], scratch[_LEAD, i + 1]
            scratch[_STATE, i] = scratch[_STATE, i + 1] + gain * error * precision
            scratch[_GAIN, i] = gain - reflection * lead
            scratch[_LEAD, i] = lead - reflection * gain


@kernel
def _filter_small(columns: Floats, c: int, scratch: Floats) -> None:
    """`_filter` for orders up to three, unrolled so that the state stays in registers."""
    ar1, ar2, ar3 = scratch[_AR, 0], scratch[_AR, 1], scratch[_AR, 2]
    variance = scratch[_COVARIANCE, 0]
    gain0, gain1, gain2 = scratch[_COVARIANCE, 1], scratch[_COVARIANCE, 2], scratch[_COVARIANCE, 3]
    lead0, lead1, lead2 = gain0, gain1, gain2
    state0 = state1 = state2 = 0.0
    for t in range(columns.shape[1]):
        precision = 1.0 / variance
        error = columns[c, t] - state0
        scratch[_PRECISION, t] = precision
        scratch[_ERRORS + c, t] = error
        reflection = lead0 * precision
        variance -= reflection * lead0
        state3 = ar1 * state2 + ar2 * state1 + ar3 * state0
        lead3 = ar1 * lead2 + ar2 * lead1 + ar3 * lead0
        error *= precision
        state0, state1, state2 = state1 + gain0 * error, state2 + gain1 * error, state3 + gain2 * error
        lead0, gain0 = lead1 - reflection * gain0, gain0 - reflection * lead1
        lead1, gain1 = lead2 - reflection * gain1, gain1 - reflection * lead2
        lead2, gain2 = lead3 - reflection * gain2, gain2 - reflection * lead3


@kernel
def _evaluate(point: Floats, p: int, columns: Floats, gaps: int, scratch: Floats) -> tuple[float, float, float]:
    """-2 log-likelihood less its constant, σ², and the coefficient of the last regressor."""
    count, length = columns.shape
    order = max(p, len(point) - p, _SMALL_ORDER)
    _autocovariances(point, p, len(point) - p, order, scratch)
    for c in range(count):
        if order == _SMALL_ORDER:
            _filter_small(columns, c, scratch)
        else:
            _filter(columns, c, p, order, scratch)

    log_determinant, product, least = 0.0, 1.0, 1.0
    for t in range(length):
        least = min(least, scratch[_PRECISION, t])
        product *= scratch[_PRECISION, t]
        if product < 1e-200:
            log_determinant, product = log_determinant - math.log(product), 1.0
    squares = coefficient = 0.0
    for c in range(count):  # weighted least squares by Gram-Schmidt
        squares = 0.0
        for t in range(length):
            squares += scratch[_PRECISION, t] * scratch[_ERRORS + c, t] ** 2
        if c < gaps:
            log_determinant += math.log(squares)
        for later in range(c + 1, count):
            coefficient = 0.0
            for t in range(length):
                coefficient += scratch[_PRECISION, t] * scratch[_ERRORS + c, t] * scratch[_ERRORS + later, t]
            coefficient /= squares
            for t in range(length):
                scratch[_ERRORS + later, t] -= coefficient * scratch[_ERRORS + c, t]
    sigma2 = squares / (length - gaps)
    value = (length - gaps) * math.log(sigma2) + log_determinant - math.log(product)
    return (value if least > 0.0 and math.isfinite(value) else math.inf), sigma2, coefficient


@kernel
def _reflect_roots(point: Floats, p: int) -> float:
    """Make the moving average invertible; return the largest inverse root it had (Durand-Kerner)."""
    q = len(point) - p
    roots = np.empty(q, np.complex128)
    for i in range(q):
        roots[i] = roots[i - 1] * (0.4 + 0.9j) if i else 0.4 + 0.9j
    for _ in range(200):
        moved = 0.0
        for i in range(q):
            value, spread = 1.0 + 0.0j, 1.0 + 0.0j
            for j in range(q):
                value = value * roots[i] + point[p + j]
                if j != i and roots[i] != roots[j]:
                    spread *= roots[i] - roots[j]
            step = value * spread.conjugate() * (1.0 / (spread.real**2 + spread.imag**2))
            roots[i] -= step
            moved += step.real**2 + step.imag**2
        if moved < 1e-26:
            break
    largest = 0.0
    polynomial = np.zeros(q + 1, np.complex128)
    polynomial[0] = 1.0
    for i in range(q):
        size = abs(roots[i])
        largest = max(largest, size)
        for j in range(i + 1, 0, -1):
            polynomial[j] -= roots[i] * min(1.0, 1.0 / size**2) * polynomial[j - 1]
    if largest > 1.0:
        for j in range(q):
            point[p + j] = polynomial[j + 1].real
    return largest


@kernel
def _descend(point: Floats, p: int, columns: Floats, gaps: int, scratch: Floats, exact: bool) -> tuple[float, bool]:
    """One round of BFGS from `point`, which is moved. `exact` takes central differences and goes further."""
    size = len(point)
    inverse, vectors = np.zeros((size, size)), np.zeros((4, size))
    slope, change, step, bent = vectors[0], vectors[1], vectors[2], vectors[3]
    trial = point.copy()
    for i in range(size):
        inverse[i, i] = 0.5 / columns.shape[1]  # the inverse curvature at white noise
    value = _evaluate(point, p, columns, gaps, scratch)[0]
    nudge, tolerance = (1e-5, 1e-14) if exact else (1e-7, 1e-7)

    for iteration in range(_STEPS_A_ROUND):
        for i in range(size):
            trial[i] = point[i] + nudge
            rise = _evaluate(trial, p, columns, gaps, scratch)[0] - value
            if exact:
                trial[i] = point[i] - nudge
                rise = (rise + value - _evaluate(trial, p, columns, gaps, scratch)[0]) / 2
            trial[i] = point[i]
            change[i], slope[i] = rise / nudge - slope[i], rise / nudge

        curvature = bend = 0.0
        for i in range(size):
            bent[i] = 0.0
            for j in range(size):
                bent[i] += inverse[i, j] * change[j]
            curvature += step[i] * change[i]
            bend += bent[i] * change[i]
        for i in range(size if iteration else 0):
            for j in range(size):
                if curvature > 0.0:
                    along = (1.0 + bend / curvature) * step[i] * step[j]
                    inverse[i, j] += (along - bent[i] * step[j] - step[i] * bent[j]) / curvature
                else:  # the surface is concave here: stride further
                    inverse[i, j] *= 2.0

        fall = longest = 0.0
        for i in range(size):
            step[i] = 0.0
            for j in range(size):
                step[i] -= inverse[i, j] * slope[j]
            fall -= step[i] * slope[i]
            longest = max(longest, abs(step[i]))
        if not fall > tolerance:
            return value, abs(fall) <= tolerance

        length = min(1.0, 0.4 / longest)
        while True:
            for i in range(size):
                trial[i] = point[i] + length * step[i]
            reached = _evaluate(trial, p, columns, gaps, scratch)[0]
            if reached < value - 1e-4 * length * fall:
                break
            if length * fall < tolerance / 100:  # what is left is rounding in the slope
                return value, fall < 1e-3
            length *= min(0.5, max(0.1, 0.5 * length * fall / (reached - value + length * fall)))
        value = reached
        for i in range(size):
            step[i], point[i] = trial[i] - point[i], trial[i]
    return value, False


@kernel
def maximise(columns: Floats, gaps: int, p: int, starts: Floats, exact: bool) -> tuple[Floats, Floats, Floats, Flags]:
    """For each sample of columns, the best optimum reached from the starts.

    Returns the points, their autoregressive coefficients, what `_evaluate` gives, and convergence.
    """
    samples, count, length = columns.shape
    size = starts.shape[1]
    points, ar = np.zeros((samples, size)), np.zeros((samples, p))
    results, converged = np.full((samples, 3), math.inf), np.zeros(samples, np.bool_)
    scratch = np.zeros((_ERRORS + count, length + 2 * size + _SMALL_ORDER + 1))
    for s in range(samples):
        for start in range(len(starts)):
            point, settled = starts[start].copy(), False
            for _ in range(_ROUNDS):
                settled = _descend(point, p, columns[s], gaps, scratch, exact)[1]
                if _reflect_roots(point, p) < 1.5 and settled:  # far outside, a flat slope proves little
                    break
            value, sigma2, mean = _evaluate(point, p, columns[s], gaps, scratch)
            if value < results[s, 0] - (1e-6 if converged[s] and not settled else 0.0):
                results[s, 0], results[s, 1], results[s, 2], converged[s] = value, sigma2, mean, settled
                for i in range(size):
                    points[s, i] = point[i]
                for i in range(p):
                    ar[s, i] = scratch[_AR, i]
    return points, ar, results, converged


@kernel
def profile(columns: Floats, gaps: int, p: int, points: Floats) -> tuple[Floats, Floats]:
    """-2 log-likelihood (less its constant) and the autoregressive coefficients at each point."""
    count, length = columns.shape
    values, ar = np.zeros(len(points)), np.zeros((len(points), p))
    scratch = np.zeros((_ERRORS + count, length + 2 * points.shape[1] + _SMALL_ORDER + 1))
    for k in range(len(points)):
        values[k] = _evaluate(points[k], p, columns, gaps, scratch)[0]
        for i in range(p):
            ar[k, i] = scratch[_AR, i]
    return values, ar
