"""From the name of a process to a fitted one, and the comparison of ARIMA orders."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING

import numpy as np

from xlmort.common.arguments import choice, whole
from xlmort.common.arrays import Floats, labelled
from xlmort.common.cells import as_word, describe
from xlmort.common.errors import XlmortError, listed
from xlmort.common.parallel import in_threads
from xlmort.processes.arima import CRITERIA, DRIFT_METHODS, Arima, order_name
from xlmort.processes.estimation import estimate
from xlmort.processes.index import Index

if TYPE_CHECKING:
    import pandas as pd

_HIGHEST_ORDER = 12
_HIGHEST_GRID_ORDER = 6


def parse_order(process: object) -> tuple[int, int]:
    """p and q from 'rw' or 'arima(p,1,q)'."""
    word = as_word(process).replace(" ", "")
    if word == "rw":
        return 0, 0
    found = re.fullmatch(r"arima\((\d+)[,;](\d+)[,;](\d+)\)", word)
    if not found:
        raise XlmortError(
            f"process: {describe(process)} is not a process. Use rw, auto, or an order such as arima(1,1,2)."
        )
    p, d, q = found.groups()
    if int(d) != 1:
        raise XlmortError(f"process: κ is differenced exactly once. Use arima({p},1,{q}).")
    return whole("process (p)", p, 0, _HIGHEST_ORDER), whole("process (q)", q, 0, _HIGHEST_ORDER)


@dataclass(frozen=True, eq=False)
class ArimaGrid:
    """An information criterion for each order. An order that could not be fitted has NaN."""

    criterion: str
    drift_method: str
    values: Floats
    on_boundary: tuple[tuple[int, int], ...]
    failures: Mapping[tuple[int, int], str]

    @property
    def best(self) -> tuple[int, int]:
        """The order with the lowest criterion among those whose optimum is not on a boundary."""
        interior = self.values.copy()
        for order in self.on_boundary:
            interior[order] = np.nan
        p, q = divmod(int(np.nanargmin(interior)), interior.shape[1])
        return p, q

    @property
    def passed_over(self) -> tuple[str, ...]:
        """A warning for the choice of `best`, if a boundary fit scored lower."""
        lower = [order_name(*order) for order in self.on_boundary if self.values[order] < self.values[self.best]]
        if not lower:
            return ()
        return (
            f"auto chose {order_name(*self.best)}. It passed over {listed(lower, 'and')}, with a lower "
            f"{self.criterion} but an optimum on the invertibility or stationarity boundary.",
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        found = []
        if self.on_boundary:
            found.append(
                f"The best optimum of {listed((order_name(*order) for order in self.on_boundary), 'and')} "
                "lies on the invertibility or stationarity boundary. Other software may stop at a worse "
                "optimum inside it. Such fits are fragile, and auto passes over them."
            )
        found += [f"No {self.criterion} for {order_name(*order)} ({why})" for order, why in self.failures.items()]
        return tuple(found)

    def to_frame(self) -> pd.DataFrame:
        return labelled(self.values, p=range(self.values.shape[0]), q=range(self.values.shape[1]))


def compare_orders(index: Index, criterion: str, drift_method: str, max_p: int, max_q: int) -> ArimaGrid:
    criterion = choice("criterion", criterion, CRITERIA)
    drift_method = choice("drift", drift_method, DRIFT_METHODS)
    shape = (whole("max_p", max_p, 0, _HIGHEST_GRID_ORDER) + 1, whole("max_q", max_q, 0, _HIGHEST_GRID_ORDER) + 1)
    orders = list(product(range(shape[0]), range(shape[1])))

    def attempt(order: tuple[int, int]) -> Arima | str:
        try:
            return estimate(index, *order, drift_method)
        except XlmortError as error:
            return str(error)

    values, on_boundary, failures = np.full(shape, np.nan), [], {}
    for order, fitted in zip(orders, in_threads(attempt, orders), strict=True):
        if isinstance(fitted, str):
            failures[order] = fitted
            continue
        values[order] = fitted.criteria[criterion]
        if fitted.boundary:
            on_boundary.append(order)
    if math.isnan(values[0, 0]):
        raise XlmortError(
            f"model: comparing orders needs at least 5 years of κ that are not on a straight line, and there "
            f"are {len(index.positions)} years. Use more years, or the process rw."
        )
    values.flags.writeable = False
    return ArimaGrid(criterion, drift_method, values, tuple(on_boundary), failures)
