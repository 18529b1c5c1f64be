"""Arguments and options that several formulas share."""

from xlmort.common.arguments import span
from xlmort.common.parallel import DEFAULT_SEED
from xlmort.excel import coercion
from xlmort.excel.declaration import Argument
from xlmort.models.lee_carter import LeeCarter
from xlmort.processes.outlook import DEFAULT_RISK
from xlmort.projection.given_rates import as_basis
from xlmort.risk.process_bootstrap import DEFAULT_SAMPLES
from xlmort.tables.inputs import read_projection, read_stored


def _read_basis(cells: object, argument: str) -> object:
    found = read_stored(cells, argument)
    return found if isinstance(found, LeeCarter) else as_basis(found)  # MORT_RATES takes a fit too


def spanning(name: str, help: str) -> Argument:
    return Argument(name, help, lambda cells, argument: span(argument, cells))


PROJECTION = Argument(
    "projection",
    "The whole table of MORT_PROJECT.",
    read_projection,
    required=True,
)
BASIS = Argument(
    "basis",
    "The table of MORT_PROJECT, a grid of q, or two columns of age and q.",
    _read_basis,
    required=True,
)
RISK = Argument("risk", "Sources of risk: volatility, drift or volatility+drift.", default=DEFAULT_RISK)
SAMPLES = Argument("samples", "The number of bootstrap samples.", default=DEFAULT_SAMPLES)
SEED = Argument("seed", "A whole number. The same seed gives the same result.", default=DEFAULT_SEED)

AGE = Argument("age", "Exact age on 1 January of the year; a range gives a range.", coercion.values, required=True)
INTEREST = Argument("interest", "Yearly effective rate, such as 4%; or a range.", coercion.values, required=True)
PROBABILITY = Argument("probability", "Such as 99.5%; or a range.", coercion.values, required=True)
TERM = Argument("term", "Whole years; or a range. By default, the whole of life.", coercion.values)
YEAR = Argument(
    "year",
    "The calendar year of the first rate; or a range. By default the year after the data, or a grid's first year.",
    coercion.values,
)
