"""From a folder's rows to its tables, in one pass and in constant memory."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

import pandas as pd

from hmrcmpsp.files import write_text
from hmrcmpsp.formats.csv_files import CSV_ENCODING, csv_text
from hmrcmpsp.generating.parameters import SYMBOLS
from hmrcmpsp.reports.wording import counted, percent, printable
from hmrcmpsp.studies import tallies
from hmrcmpsp.studies.design import OBJECTIVES, Study
from hmrcmpsp.studies.regression import PAPER, Regression
from hmrcmpsp.studies.tallies import Tally

Tables = dict[str, pd.DataFrame]
"""By the name of their CSV file."""
_REGRESSION_COLUMNS = (
    *("method", "objective", "parameter", "beta", "logworth", "adjusted_r2", "rows"),
    *("paper_beta", "paper_logworth", "paper_adjusted_r2"),
)


def analyse(study: Study, chunks: Iterable[pd.DataFrame]) -> Tables:
    varied = varied_parameters(study)
    keys = ("method", "objective")
    outcomes, misses = Tally(*keys), Tally(*keys)
    levels, comparisons = Tally(*keys, "parameter", "level"), Tally("method", "against", "objective")
    regressions: dict[Any, Regression] = defaultdict(lambda: Regression(varied))
    for rows in map(tallies.with_own_k, chunks):
        for tally, parts in (
            (outcomes, [tallies.outcomes(rows)]),
            (levels, tallies.by_level(rows, varied)),
            (comparisons, tallies.comparisons(rows, study)),
            (misses, tallies.misses(rows, study)),
        ):
            for part in parts:
                tally.add(part)
        for key, own in rows.dropna(subset="k").groupby(list(keys)):
            regressions[key].add(own[[*varied, "k"]].to_numpy(float))
    pairs = comparisons.table()
    pairs["p_value"] = [tallies.sign_test(pair.wins, pair.losses) for pair in pairs.itertuples()]
    tables = {
        "outcomes": outcomes.table(),
        "levels": levels.table().sort_values(["parameter", "level"]),
        "comparisons": pairs,
        "regression": pd.DataFrame(_terms(regressions), columns=_REGRESSION_COLUMNS),
        "misses": misses.table(),
    }
    return {name: _in_order(table, study) for name, table in tables.items()}


def varied_parameters(study: Study) -> list[str]:
    return [name for name in SYMBOLS if len(getattr(study.design, name)) > 1]


def summary(tables: Tables) -> Iterator[str]:
    """A line for each method."""
    for name, own in tables["outcomes"].groupby("method", sort=False):
        plans, runs = own.optimal.sum() + own.feasible.sum(), own.runs.sum()
        counts = {"with a plan": plans, "infeasible": own.infeasible.sum(), "unsolved": own.unknown.sum()}
        shares = ", ".join(f"{percent(count / runs)} {label}" for label, count in counts.items())
        yield f"{printable(name)}: {counted(runs, 'run')}, {shares}, {counted(own.error.sum(), 'error')}"


def write_tables(tables: Tables, folder: Path) -> None:
    for name, table in tables.items():
        write_text(
            folder / f"{name}.csv",
            csv_text([list(table), *(list(row.values()) for row in records(table))]),
            CSV_ENCODING,
        )


def records(table: pd.DataFrame) -> list[dict[str, Any]]:
    """The rows in plain Python values, with None for what is missing."""
    return table.astype(object).where(table.notna(), None).to_dict("records")


def _terms(regressions: dict[Any, Regression]) -> Iterator[tuple[Any, ...]]:
    for (method, objective), regression in regressions.items():
        fit, paper = regression.fit(), PAPER[objective]
        for name, term in fit.terms.items():
            published = (*paper.terms.get(name, (None, None)), paper.adjusted_r2)
            yield method, objective, name, *term, fit.adjusted_r2, fit.rows, *published


def _in_order(table: pd.DataFrame, study: Study) -> pd.DataFrame:
    orders: dict[str, list[str]] = {
        "method": [method.name for method in study.methods],
        "objective": list(OBJECTIVES),
    }
    return table.sort_values(
        list(orders), key=lambda column: column.map(orders[column.name].index), kind="stable"
    ).reset_index(drop=True)
