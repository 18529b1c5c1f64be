"""The sheets of a run's report."""

from xlmort.batch.plan import Sheet
from xlmort.batch.report import audit, model, process, summary, values
from xlmort.batch.run import Run


def report_sheets(run: Run) -> list[Sheet]:
    chart_data = Sheet("Chart data", [], freeze=(1, 0), one_page=True)
    fan_sheet, fan = process.forecast_sheet(run, chart_data)
    rate_sheet, rate = values.long_term_rate_sheet(run)
    return [
        summary.summary_sheet(run, [fan, rate]),
        audit.settings_sheet(run),
        model.fit_sheet(run),
        model.residual_sheet(run),
        process.process_sheet(run),
        fan_sheet,
        process.bootstrap_sheet(run, chart_data),
        values.annuity_sheet(run),
        rate_sheet,
        values.rates_sheet(run),
        audit.table_sheet(run),
        chart_data,
    ]
