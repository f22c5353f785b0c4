import math

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.integrate import quad
from scipy.stats import t as student

from hmrcmpsp.studies.analysis import analyse, records, write_tables
from hmrcmpsp.studies.cases import COLUMNS
from hmrcmpsp.studies.design import Study
from hmrcmpsp.studies.page import write_page
from hmrcmpsp.studies.regression import Regression, _logworth

RIVAL = "=1+1<script>"
SOLVER = {"scheduler": "aco", "max_evaluations": 1}
STUDY = Study(
    judge="judge",
    methods=[{"name": RIVAL, "against": "judge", **SOLVER}, {"name": "judge", **SOLVER}],
)


def frame(objective, outcomes):
    """Rows from pairs of (status, value), the rival's and the judge's. K is a hundredth of the value."""
    rows = [
        dict(STUDY.parameters(case))
        | {"case": case, "method": method.name, "objective": objective, "status": status, "value": value}
        | {f"k_{objective}": value and value / 100}
        for case, pair in enumerate(outcomes)
        for method, (status, value) in zip(STUDY.methods, pair, strict=True)
    ]
    floats = {name: float for name, kind in COLUMNS.items() if kind is float}
    return pd.DataFrame(rows, columns=list(COLUMNS)).astype(floats)


OUTCOMES = [
    (("feasible", 10), ("optimal", 10)),
    (("feasible", 12), ("optimal", 10)),
    (("feasible", 30), ("optimal", 20)),
    (("unknown", None), ("optimal", 40)),
    (("error", None), ("infeasible", None)),
    (("feasible", 50), ("feasible", 60)),
    (("feasible", 70), ("unknown", None)),
]


@pytest.mark.parametrize("chunk", [2, 100])
def test_tables_match_a_count_by_hand_however_rows_are_chunked(chunk):
    rows = frame("cost", OUTCOMES)
    tables = analyse(STUDY, (rows[i : i + chunk] for i in range(0, len(rows), chunk)))
    expected = {
        "outcomes": {"runs": 7, "feasible": 5, "unknown": 1, "error": 1, "mean_k": 1.72 / 5},
        "comparisons": {"wins": 2, "ties": 1, "losses": 3, "both": 4, "mean_k_cost_against": 0.25},
        "misses": {"reached": 1, "missed": 2, "no_plan": 1, "mean_gap_when_missed": 0.35, "max_gap": 0.5},
    }
    for name, figures in expected.items():
        row = records(tables[name])[0]
        assert {key: row[key] for key in figures} == pytest.approx(figures)
    assert set(tables["levels"].groupby(["method", "parameter"]).runs.sum()) == {7}


def test_more_reliability_is_better():
    pair = records(analyse(STUDY, [frame("reliability", OUTCOMES[:3])])["comparisons"])[0]
    assert (pair["wins"], pair["losses"]) == (2, 0)


@pytest.mark.parametrize("outcomes", [OUTCOMES * 3, OUTCOMES[4:5]], ids=["plans", "no plan"])
def test_names_stay_text(tmp_path, outcomes):
    tables = analyse(STUDY, [frame("cost", outcomes)])
    write_tables(tables, tmp_path)
    write_page(STUDY, tables, tmp_path / "report.html")
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "&lt;script&gt;" in page and "<script>" not in page
    assert ("Adj. R²" in page) == (len(outcomes) > 1)
    assert f"'{RIVAL}" in (tmp_path / "outcomes.csv").read_text(encoding="utf-8")


def test_regression_in_chunks_equals_statsmodels_on_all_rows():
    rng = np.random.default_rng(1)
    x = rng.integers(50, 100, (400, 3)).astype(float)
    k = 0.01 * x[:, 0] - 0.002 * x[:, 2] + rng.normal(0, 0.2, 400)
    regression = Regression(["a", "constant", "b", "c"])
    for rows in np.array_split(np.column_stack([x[:, 0], np.full(400, 25), x[:, 1:], k]), 90):
        regression.add(rows)
    fit, whole = regression.fit(), sm.OLS(k, sm.add_constant(x)).fit()
    assert list(fit.terms) == ["a", "b", "c"]
    betas, logworths = zip(*fit.terms.values(), strict=True)
    assert betas == pytest.approx(whole.params[1:] * x.std(axis=0) / k.std())
    assert logworths == pytest.approx(-np.log10(whole.pvalues[1:]))
    assert fit.adjusted_r2 == pytest.approx(whole.rsquared_adj)


@pytest.mark.parametrize(("t", "freedom"), [(60, 5000), (150, 20_000), (900, 2_000_000)])
def test_logworth_goes_on_where_the_p_value_underflows(t, freedom):
    at_t = student.logpdf(t, freedom)
    tail, _ = quad(lambda u: math.exp(student.logpdf(u, freedom) - at_t), t, t + 2)
    assert _logworth(0.0, t, freedom) == pytest.approx(-(at_t + math.log(2 * tail)) / math.log(10), abs=0.01)
