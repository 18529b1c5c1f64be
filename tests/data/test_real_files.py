import numpy as np
import pandas as pd
import pytest

import xlmort
from support import body, refused
from udfs import MORT_DATA


def test_the_office_workbook_matches_its_long_table_read_by_pandas(real_data):
    long = pd.read_csv(real_data / "ons" / "ew_1961_2014.csv").query("sex == 'female'")
    found = xlmort.read_experience(
        real_data / "ons" / "ew_uk_1961_2014.xlsx", sheet="EW female deaths", exposures_sheet="EW female pops"
    )
    assert np.array_equal(found.deaths, long.pivot(index="age", columns="year", values="deaths"))
    assert np.array_equal(found.exposures, long.pivot(index="age", columns="year", values="exposure"))
    assert "105+" in found.warnings[0]


def test_the_office_workbook_has_two_populations(real_data):
    with refused("'UK male deaths' and 'EW male deaths'"):
        MORT_DATA(str(real_data / "ons" / "ew_uk_1961_2014.xlsx"), "deaths", "male")


def test_a_reference_table_sums_to_its_own_total(real_data):
    path = str(real_data / "ons" / "deaths_registered_2019.xlsx")
    assert body(MORT_DATA(path, "deaths", "male", None, 2019, "sheet=Table 4")).sum() == 265300


@pytest.mark.parametrize(
    ("name", "measure", "title_lines"),
    [("BEL.Deaths_1x1", "deaths", 2), ("GBRTENW.Deaths_1x1", "deaths", 0), ("USA.Exposures_5x1", "exposures", 2),
     ("USA.Mx_1x1", "rates", 2)],
)  # fmt: skip
def test_database_files_match_pandas(real_data, name, measure, title_lines):
    path = real_data / "hmd" / f"{name}.txt"
    long = pd.read_csv(path, sep=r"\s+", skiprows=title_lines, na_values=".", dtype={"Age": str})
    grid = MORT_DATA(str(path), measure, "female")
    assert [str(row[0]) for row in grid[1:]] == list(long.Age.unique())
    np.testing.assert_allclose(body(grid).T.ravel(), long.Female, rtol=1e-14)


def test_populations_on_1_january_are_not_exposures(real_data):
    with refused("1 January"):
        MORT_DATA(str(real_data / "hmd" / "USA.Population.txt"), "exposures", "total")


def test_files_that_end_in_different_years(read_hmd):
    with refused("1841-2022", "1841-2016", "Choose years"):
        read_hmd("GBRTENW")


@pytest.mark.parametrize("sex", ["male", "female"])
def test_the_united_kingdom_sheets_despite_the_workings_below_them(real_data, sex):
    path = real_data / "ons" / "ew_uk_1961_2014.xlsx"
    found = xlmort.read_experience(path, sheet=f"UK {sex} deaths", exposures_sheet=f"UK {sex} pop")
    assert np.array_equal(
        found.exposures, pd.read_excel(path, f"UK {sex} pop", header=1, nrows=105, index_col=0, engine="openpyxl")
    )
