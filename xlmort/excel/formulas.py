"""Every formula, in the order of the work."""

from xlmort.excel.modelling import (
    MORT_ARIMA_GRID,
    MORT_BOOTSTRAP,
    MORT_DATA,
    MORT_FIT,
    MORT_FORECAST,
    MORT_GET,
    MORT_PROJECT,
    MORT_RESIDUALS,
    MORT_VERSION,
)
from xlmort.excel.valuing import (
    MORT_ANNUITY,
    MORT_ANNUITY_QUANTILE,
    MORT_CMI_LTR,
    MORT_LIFE_EXPECTANCY,
    MORT_LIFE_EXPECTANCY_QUANTILE,
    MORT_RATES,
)

__all__ = [  # noqa: RUF022
    "MORT_DATA",
    "MORT_FIT",
    "MORT_RESIDUALS",
    "MORT_ARIMA_GRID",
    "MORT_PROJECT",
    "MORT_FORECAST",
    "MORT_BOOTSTRAP",
    "MORT_RATES",
    "MORT_ANNUITY",
    "MORT_ANNUITY_QUANTILE",
    "MORT_LIFE_EXPECTANCY",
    "MORT_LIFE_EXPECTANCY_QUANTILE",
    "MORT_CMI_LTR",
    "MORT_GET",
    "MORT_VERSION",
]
