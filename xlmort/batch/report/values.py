"""Sheets on annuities, life expectancies, long-term rates and projected rates."""

from xlmort.batch.plan import Area, Chart, Series, Sheet, Table, percent, round_range
from xlmort.batch.report.wording import annuity_terms, process_name, term_phrase
from xlmort.batch.run import Run, Values


def annuity_sheet(run: Run) -> Sheet:
    chosen = run.valuations[0]
    sheet = Sheet("Annuities", [14] * 11, one_page=True)
    sheet.title(
        f"Annuities and life expectancies: {process_name(run.projection.process)}",
        "Run-off quantiles with volatility and drift risk. The conditional method is the most accurate; upper and "
        "lower are the comonotonic approximations of Denuit, Haberman and Renshaw, whose intervals run wider. "
        "They lose accuracy where β changes sign, and are left blank where they would be wrong.",
    )
    places = sheet.chart_places(2, across=2)
    sheet.section(f"Annuity of {annuity_terms(run)}")
    age, central, low, high, *_, margin, margin_upper, margin_lower = _table(sheet, run, chosen.annuities, "0.0000")
    sheet.section(f"Complete cohort life expectancy, {term_phrase(run)}")
    _table(sheet, run, chosen.expectancies, "0.00")

    top, ages = percent(run.probability), round_range(run.ages)
    levels = [
        Series(top, age, high, "stress"),
        Series("best estimate", age, central),
        Series(percent(1 - run.probability), age, low, "second"),
    ]
    margins = [
        Series("conditional", age, margin, "stress"),
        Series("upper", age, margin_upper, "dashed"),
        Series("lower", age, margin_lower, "dotted"),
    ]
    spread = round_range(chosen.annuities.low["conditional"], chosen.annuities.high["conditional"])
    sheet.draw(
        places,
        [
            Chart("Annuity quantiles by age", "Age", levels, x_range=ages, y_range=spread),
            Chart(f"{top} quantile over the best estimate", "Age", margins, "0.0%", x_range=ages),
        ],
    )
    return sheet


def _table(sheet: Sheet, run: Run, values: Values, digits: str) -> list[Area]:
    columns: Table = {"age": (run.ages, "0"), "best estimate": (values.central, digits)}
    for method in values.high:
        columns[f"{percent(1 - run.probability)} {method}"] = values.low[method], digits
        columns[f"{percent(run.probability)} {method}"] = values.high[method], digits
    return sheet.table(columns | {f"margin {method}": (values.margin(method), "0.00%") for method in values.high})


def long_term_rate_sheet(run: Run) -> tuple[Sheet, Chart]:
    """The sheet, and its chart for the summary."""
    best, stressed, stress = (run.valuations[0].best_rate, run.valuations[0].stressed_rate, percent(run.probability))
    sheet = Sheet("Long-term rate", [21] * 5, portrait=True, one_page=True)
    sheet.title(
        f"CMI-style long-term rate: {process_name(run.projection.process)}",
        "The rate is the long-run yearly fall in log m, -β × drift; the reduction is the fall in m itself. The "
        f"stress moves the drift to its {stress} point by its standard error. This is not the CMI's model.",
    )
    places = sheet.chart_places(1, across=1)
    age, rate, stressed_rate, *_ = sheet.table(
        {
            "age": (best.age, "0"),
            "rate": (best.rate, "0.00%"),
            f"rate at {stress}": (stressed.rate, "0.00%"),
            "reduction": (best.reduction, "0.00%"),
            f"reduction at {stress}": (stressed.reduction, "0.00%"),
        }
    )
    series = [Series("best estimate", age, rate), Series(f"{stress} stress", age, stressed_rate, "stress")]
    chart = Chart("Long-term rate by age", "Age", series, "0.0%", x_range=round_range(best.age))
    sheet.draw(places, [chart])
    return sheet, chart


def rates_sheet(run: Run) -> Sheet:
    """A plain grid from A1, so that it serves as a basis."""
    (corner, *years), *body = run.q.to_rows()
    sheet = Sheet("Projected q", [14] + [9] * len(years), freeze=(1, 1), fit_width=False)
    ages, *columns = zip(*body, strict=True)
    sheet.table({corner: (ages, "0"), **{year: (q, "0.000000") for year, q in zip(years, columns, strict=True)}})
    return sheet
