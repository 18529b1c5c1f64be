import numpy as np
import pytest
from scipy.special import expit, logit

import xlmort
from support import PUBLISHED_ROWS, body, refused
from udfs import MORT_ANNUITY, MORT_PROJECT, MORT_RATES


def test_measures_by_their_definitions(model, walk):
    table, years = xlmort.to_table(walk), np.arange(2013, 2021)
    kappa = model.kappa[-1] + (years - 2013) * (model.kappa[-1] - model.kappa[0]) / 42
    m = np.exp(model.alpha[15] + model.beta[15] * kappa)
    q = 1 - np.exp(-m)
    expected = {None: m[1:], "q": q[1:], "improvement": 1 - q[1:] / q[:-1], "reduction": q[1:] / q[0]}
    for measure, values in expected.items():
        assert body(MORT_RATES(table, 65, "2014-2020", measure))[0] == pytest.approx(values)
    assert MORT_RATES(table, 65, 2020, "reduction", "base_year=2016")[1][1] == pytest.approx(q[7] / q[3])


def test_past_rates_are_the_fitted_ones(model, arima):
    for basis in (model, arima):
        assert xlmort.rates(basis, "50-104", "1971-2013").values == pytest.approx(np.exp(model.log_rates))


def test_a_jump_off_from_actual_rates(experience, model):
    actual = xlmort.project(model, jumpoff="actual")
    crude = experience.deaths[:, -1] / experience.exposures[:, -1]
    expected = crude * np.exp(model.beta * 3 * actual.process.drift)
    assert xlmort.rates(actual, "50-104", 2016).values[:, 0] == pytest.approx(expected)


def test_closure_continues_an_exact_kannisto_curve():
    ages = np.arange(60, 121)
    m = expit(0.11 * (ages - 101))
    basis = [["age", "q"], *zip(ages[:31].tolist(), 1 - np.exp(-m[:31]), strict=True)]
    assert body(MORT_RATES(basis, None, 2020))[:, 0] == pytest.approx(m)


def test_closure_of_real_rates_joins_on_and_rises(ons_walk):
    m = body(MORT_RATES(ons_walk, "104-120", "2014-2100"))
    slopes = np.diff(logit(m), axis=0)
    assert ((slopes > 0.1) & (slopes < 0.2)).all()  # Thatcher, Kannisto and Vaupel find slopes of this size
    assert np.ptp(slopes, axis=0) == pytest.approx(0, abs=1e-9)
    assert np.abs(np.diff(np.log(m), axis=1)).max() < 0.005


def test_closure_holds_a_rate_above_one_level():
    basis = [["age", "m"], *([age, 0.3 + 0.1 * (age - 100)] for age in range(100, 110))]
    assert body(MORT_RATES(basis, "109-120", 2020)) == pytest.approx(1.2)


@pytest.mark.parametrize("measure", ["m", "q"])
@pytest.mark.parametrize("ages", [None, "50-104"])
def test_a_grid_of_rates_is_the_same_basis(table, measure, ages):
    grid, lives = MORT_RATES(table, ages, None, measure), [[50], [65], [110]]
    assert np.array(MORT_ANNUITY(grid, lives, 0.03)) == pytest.approx(np.array(MORT_ANNUITY(table, lives, 0.03)))


def test_nothing_is_cut_off_silently(model):
    unclosed = xlmort.project(model, closure="none")
    assert xlmort.annuity(unclosed, 65, 0.04, 40) == xlmort.annuity(xlmort.project(model), 65, 0.04, 40)
    with refused("term:", "ends at 104", "closure"):
        xlmort.annuity(unclosed, 65, 0.04)
    with refused("term:", "ends at 45", "Fit older ages"):
        xlmort.annuity(xlmort.project(xlmort.fit(xlmort.read_experience("sample", ages="20-45"))), 30, 0.04)


def test_bad_bases(model, table, grids):
    cases = {
        "2031-2069 is needed": MORT_RATES(table, None, "2014-2030", "q"),
        "labelled as improvement": MORT_RATES(table, None, None, "improvement"),
        "labelled as deaths": grids[0],
        "Project it first": xlmort.to_table(model),
        "bare index": MORT_PROJECT(PUBLISHED_ROWS),
        "q at age 66 is 12": [[65, 0.01], [66, 12]],
        "no rate for age 66": [[age, None if age == 66 else 0.1] for age in range(65, 121)],
    }
    for phrase, basis in cases.items():
        with refused(phrase):
            MORT_ANNUITY(basis, 65, 0.04)
    with refused("no κ for 1960"):
        MORT_RATES(table, 65, 1960)


@pytest.mark.parametrize(
    ("label", "measure"),
    [
        ("m(x,t)", "m"),
        ("Central death rates", "m"),
        ("mu", "m"),
        ("Mortality rates", "q"),
        ("qx with improvements", "q"),
    ],
)
def test_a_basis_is_read_as_it_is_labelled(table, label, measure):
    (_, *years), *rows = MORT_RATES(table, None, None, measure)
    for basis in ([[label, *years], *rows], [[label], ["age", *years], *rows]):
        assert MORT_ANNUITY(basis, 65, 0.04) == pytest.approx(MORT_ANNUITY(table, 65, 0.04))


@pytest.mark.parametrize(
    "basis",
    [
        [["Mortality improvements", 2014], [65, 0.02]],
        [["age", "year", "improvement"], [65, 2014, 0.02]],
        [["age", "px"], [65, 0.98]],
    ],
)
def test_figures_that_are_not_death_rates(basis):
    with refused("labelled as"):
        MORT_ANNUITY(basis, 65, 0.04, 1)


def test_python_takes_pandas_tables(model, walk):
    frame = xlmort.rates(walk, measure="q").to_frame()
    for basis in (frame, xlmort.rates(walk, measure="m")):
        assert xlmort.annuity(basis, 65, 0.04) == pytest.approx(xlmort.annuity(walk, 65, 0.04))
    assert xlmort.annuity(frame[2014].rename("q"), 65, 0.04) == pytest.approx(
        xlmort.annuity(walk, 65, 0.04, kind="period")
    )
    for index in (model.by_year, model.by_year.kappa, model.by_year.reset_index()):
        assert xlmort.project(index).process.parameters == walk.process.parameters


def test_a_pandas_view_of_m_is_not_guessed_at(walk):
    m = xlmort.rates(walk).to_frame()
    q = 1 - np.exp(-m)
    for basis in (m, m[2014], q):
        with refused("came from a grid of m"):
            xlmort.annuity(basis, 85, 0.04, kind="period")
    q.attrs.clear()
    assert xlmort.annuity(q, 85, 0.04) == pytest.approx(xlmort.annuity(walk, 85, 0.04))
