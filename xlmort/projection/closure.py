"""Rates above the last age of a table, up to 120."""

import numpy as np

from xlmort.common.arguments import span_text
from xlmort.common.arrays import Floats, Ints
from xlmort.common.errors import XlmortError

CLOSURES = ("kannisto", "none")
LAST_AGE = 120
WINDOW = 15

_FEWEST_AGES = 5
_YOUNGEST_TOP = 60
_SOUND_TOP = 85


def can_close(table_ages: Ints) -> bool:
    return bool(table_ages[-1] >= _YOUNGEST_TOP and len(table_ages) >= _FEWEST_AGES)


def check_ages(table_ages: Ints, ages: Ints, closure: str, argument: str = "age") -> None:
    """Refuse ages that neither the table nor its closure covers."""
    top = int(table_ages[-1])
    outside = ~np.isin(ages, table_ages) & ((ages < top) | (ages > LAST_AGE))
    if outside.any():
        closed = f", closed to {LAST_AGE}" if closure != "none" and top < LAST_AGE else ""
        raise XlmortError(
            f"{argument}: {span_text(ages[outside])} is outside the table, which covers ages "
            f"{span_text(table_ages)}{closed}. Choose an age within it, or fit a wider range."
        )
    if ages.max() <= top:
        return
    if closure == "none":
        reason = "the closure is none. Use the closure kannisto"
    elif not can_close(table_ages):
        reason = f"closing it needs {_FEWEST_AGES} ages that reach {_YOUNGEST_TOP} or more. Fit older ages"
    else:
        return
    raise XlmortError(
        f"{argument}: rates are needed up to age {ages.max()}, but the table ends at {top} and {reason}, "
        f"or give a term that ends by age {top + 1}."
    )


def closure_warnings(table_ages: Ints, closure: str) -> tuple[str, ...]:
    if closure == "none" or not _YOUNGEST_TOP <= table_ages[-1] < _SOUND_TOP:
        return ()
    return (
        f"The table ends at age {table_ages[-1]}, so whole-of-life values lean heavily on the Kannisto curve. "
        f"Use data to age {_SOUND_TOP} or more if you can.",
    )


def kannisto(window_ages: Ints, window_rates: Floats, ages: Ints) -> Floats:
    """m at older `ages`, each from one year's rates at the window's ages (the last axis of `window_rates`).

    logit m runs on in a straight line from the last rate, so there is no jump. Its slope is a regression over
    the window, weighted by the Poisson information of a stationary population, so that thin ages count for
    little. The curve tends to 1 and never falls: a last rate of 1 or more is held level.
    """
    rates = np.clip(window_rates, 1e-12, 1 - 1e-12)
    logits = np.log(rates / (1 - rates))
    weights = np.exp(rates / 2 - np.cumsum(rates, axis=-1)) * rates * (1 - rates) ** 2
    centred = window_ages - (weights @ window_ages / weights.sum(axis=-1))[..., None]
    slope = np.sum(weights * centred * logits, axis=-1) / np.sum(weights * centred**2, axis=-1)
    line = logits[..., -1] + np.maximum(slope, 0.0) * (ages - window_ages[-1])
    return np.maximum(1 / (1 + np.exp(-line)), window_rates[..., -1])
