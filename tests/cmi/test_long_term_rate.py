import numpy as np
import pytest

import xlmort
from support import column, refused
from udfs import MORT_CMI_LTR, MORT_GET


def test_england_and_wales(ons_walk):
    found = MORT_CMI_LTR(ons_walk)
    assert column(found, "age")[column(found, "rate") > 0.02].tolist() == list(range(50, 79))  # paper, section 8
    reductions = column(MORT_CMI_LTR(ons_walk, [[65], [85]]), "reduction")
    assert reductions == pytest.approx([0.0245770, 0.0139077], abs=5e-8)  # check
    assert "β is negative at age 102, 104" in str(
        MORT_GET(MORT_CMI_LTR(ons_walk, None, None, "output=detail"), "warning")
    )


def test_the_rate_is_where_the_projection_ends_up(arima):
    m = xlmort.rates(arima, "50-104", "2350-2351").values
    assert xlmort.cmi_ltr(arima).rate == pytest.approx(np.log(m[:, 0] / m[:, 1]))


def test_a_stress_moves_the_drift_by_standard_errors(model, walk):
    changes = np.diff(model.kappa)
    stressed = changes.mean() - 2.5758293 * changes.std(ddof=1) / np.sqrt(42)
    assert xlmort.cmi_ltr(walk, probability=0.995).rate == pytest.approx(-model.beta * stressed)
    assert xlmort.cmi_ltr(walk, probability=0.5).rate == pytest.approx(xlmort.cmi_ltr(walk).rate)


def test_for_a_random_walk_the_bootstrap_stress_is_the_normal_one(walk):
    """The sampling error of this quantile is 0.2% of the rate."""
    resampled = xlmort.cmi_ltr(walk, 65, 0.975, stress="bootstrap", samples=20_000).rate
    assert resampled == pytest.approx(xlmort.cmi_ltr(walk, 65, 0.975).rate, rel=0.006)


def test_an_age_that_was_not_fitted(table):
    with refused("ages: 105-110", "50-104"):
        MORT_CMI_LTR(table, "100-110")
