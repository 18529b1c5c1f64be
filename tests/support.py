"""Helpers for tests. Sources of expected values are named as in docs/validation.md."""

import csv
from pathlib import Path

import numpy as np
import pytest

from xlmort import XlmortError
from xlmort.data.sample import PUBLISHED_KAPPA, YEARS

ROOT = Path(__file__).parent.parent
PUBLISHED_INDEX = dict(zip(YEARS.tolist(), PUBLISHED_KAPPA.tolist(), strict=True))
PUBLISHED_ROWS = [["year", "kappa"], *([float(year), kappa] for year, kappa in PUBLISHED_INDEX.items())]


def refused(*phrases):
    """Expects an XlmortError whose message holds every phrase."""
    return pytest.raises(XlmortError, check=lambda error: all(phrase in str(error) for phrase in phrases))


def column(rows, heading):
    return np.array([row[rows[0].index(heading)] for row in rows[1:]])


def body(grid):
    return np.array([[np.nan if cell == "" else cell for cell in row[1:]] for row in grid[1:]])


def edited(table, **values):
    return [[term, at, values.get(term, value)] for term, at, value in table]


def write_csv(path, rows, encoding="utf-8", **dialect):
    with open(path, "w", newline="", encoding=encoding) as file:
        csv.writer(file, **dialect).writerows(rows)
    return path
