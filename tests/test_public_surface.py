"""What users' workbooks and programs rely on. Add to these lists; never rename, reorder or remove."""

import inspect
import subprocess
import sys

import pytest
import typer.main

import udfs
import xlmort
from support import ROOT
from xlmort.cli import app
from xlmort.excel.declaration import FORMULAS

PAIRS = "options name1 range1 name2 range2 name3 range3 name4 range4"

# Arguments in order, then options.
CONTRACT = {
    "MORT_DATA": (f"source measure sex ages years {PAIRS}", "sheet decimal"),
    "MORT_FIT": (f"deaths exposures model ages years {PAIRS}", "method link constraint exclude weights"),
    "MORT_RESIDUALS": (f"model deaths exposures kind {PAIRS}", ""),
    "MORT_PROJECT": (f"model process {PAIRS}", "drift criterion jumpoff closure"),
    "MORT_GET": ("table term", ""),
    "MORT_ARIMA_GRID": (f"model criterion {PAIRS}", "drift max_p max_q"),
    "MORT_FORECAST": (f"projection horizon level risk {PAIRS}", ""),
    "MORT_BOOTSTRAP": (f"projection samples seed {PAIRS}", "start"),
    "MORT_RATES": (f"basis ages years measure {PAIRS}", "base_year"),
    "MORT_ANNUITY": (f"basis age interest term year {PAIRS}", "timing kind"),
    "MORT_ANNUITY_QUANTILE": (f"projection age interest probability term year method {PAIRS}", "risk timing kind"),
    "MORT_LIFE_EXPECTANCY": (f"basis age term year {PAIRS}", "definition kind"),
    "MORT_LIFE_EXPECTANCY_QUANTILE": (f"projection age probability term year method {PAIRS}", "risk definition kind"),
    "MORT_CMI_LTR": (f"projection ages probability {PAIRS}", "stress samples seed"),
    "MORT_VERSION": ("", ""),
}

PYTHON = {
    "read_experience": "deaths exposures sex ages years sheet exposures_sheet decimal",
    "fit": "experience model constraint weights exclude",
    "residuals": "model experience kind",
    "arima_grid": "model criterion drift max_p max_q",
    "project": "model process drift criterion jumpoff closure",
    "forecast": "projection horizon level risk",
    "bootstrap": "projection samples seed start progress",
    "rates": "basis ages years measure base_year",
    "annuity": "basis age interest term year timing kind",
    "annuity_quantile": "projection age interest probability term year method risk timing kind",
    "life_expectancy": "basis age term year definition kind",
    "life_expectancy_quantile": "projection age probability term year method risk definition kind",
    "cmi_ltr": "projection ages probability stress samples seed",
    "to_table": "result",
    "from_table": "source",
}

FLAGS = {
    "run": "deaths exposures --sex --ages --years --sheet --exposures-sheet --decimal --exclude --weights "
    "--constraint --process --criterion --drift --jumpoff --samples --seed --annuity-age --interest --timing "
    "--term --probability --out --force",
    "demo": "--out --force",
}


def parameters(function):
    return " ".join(inspect.signature(function).parameters)


def test_formulas():
    found = {
        name: (parameters(formula), " ".join(option.name for option in FORMULAS[name].options))
        for name, formula in vars(udfs).items()
        if not name.startswith("_")
    }
    assert found == CONTRACT


def test_headers(table):
    assert udfs.MORT_FORECAST(table, 1)[0] == ["year", "central", "lower", "upper", "sd"]
    assert udfs.MORT_CMI_LTR(table)[0] == ["age", "rate", "reduction"]
    header = " ".join(udfs.MORT_BOOTSTRAP(table, 20)[0])
    assert header == "parameter estimate mean sd 0.5% 2.5% 50% 97.5% 99.5% usable unusable boundary"


def test_python_names():
    assert set(xlmort.__all__) == {*PYTHON, "XlmortError", "__version__"}
    assert {name: parameters(getattr(xlmort, name)) for name in PYTHON} == PYTHON
    assert issubclass(xlmort.XlmortError, ValueError)


def test_flags():
    commands = typer.main.get_command(app).commands
    assert {name: " ".join(one.opts[0] for one in command.params) for name, command in commands.items()} == FLAGS


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_examples_in_the_docs_run(page, tmp_path, monkeypatch):
    blocks = (ROOT / page).read_text(encoding="utf-8").split("```python\n")[1:]
    assert blocks
    monkeypatch.chdir(tmp_path)
    exec("".join(block.partition("```")[0] for block in blocks), {})


def test_valuing_a_stored_table_loads_no_heavy_library():
    script = (
        "import csv, sys, udfs\n"
        "table = list(csv.reader(open('tests/fixtures/format-1-projection.csv', encoding='utf-8')))\n"
        "udfs.MORT_ANNUITY_QUANTILE(table, 80, 0.04, 0.995)\n"
        "print({'numba', 'pandas', 'scipy', 'xlsxwriter'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True).strip() == "set()"
