"""Files saved by the first release must open whole for ever. Never rewrite them; add a folder instead."""

import json
import shutil
from pathlib import Path

import pytest

from hmrcmpsp import check, load, load_config, load_plan, solve
from support import hmrc

SAVED = Path(__file__).parent / "format-1"


def is_within(saved, read):
    """Whether everything saved was read. A later release may add keys."""
    if isinstance(saved, dict):
        return all(key in read and is_within(value, read[key]) for key, value in saved.items())
    if isinstance(saved, list):
        return len(saved) == len(read) and all(map(is_within, saved, read))
    return saved == read


@pytest.mark.parametrize("name", ["problem.toml", "problem.json", "problem.xlsx", "tables"])
def test_problems(name):
    assert is_within(json.loads((SAVED / "problem.json").read_text()), load(SAVED / name).to_dict())


def test_the_result():
    assert is_within(
        json.loads((SAVED / "result.json").read_text()), load_plan(SAVED / "result.json").to_dict()
    )


@pytest.mark.parametrize("name", ["result.json", "plan.csv", "plan.xlsx"])
def test_plans_still_hold_with_the_same_value(name):
    problem = load(SAVED / "config.toml")
    assessment = check(problem, load_plan(SAVED / name, problem), reliability="weibull")
    assert assessment.holds
    assert assessment.value == pytest.approx(load_plan(SAVED / "result.json").value)


def test_the_config_still_runs():
    result = solve(load(SAVED / "config.toml"), **load_config(SAVED / "config.toml").solve_arguments())
    assert (result.has_plan, result.limits.budget, result.method.scheduler.options["ants"]) == (True, 40, 10)


def test_the_study_is_analysed_from_its_saved_rows(tmp_path):
    pytest.importorskip("distributed")
    folder = shutil.copytree(SAVED / "study", tmp_path / "study")
    rows = {path: path.read_bytes() for path in (folder / "rows").iterdir()}
    done = hmrc("study", SAVED / "study.toml", "--out", folder)
    assert done.returncode == 0, done.stderr
    assert "ants" in (folder / "outcomes.csv").read_text()
    assert rows == {path: path.read_bytes() for path in (folder / "rows").iterdir()}
