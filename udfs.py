"""The worksheet formulas, as Python functions of lists of rows."""

from xlmort.excel.formulas import *  # noqa: F403
