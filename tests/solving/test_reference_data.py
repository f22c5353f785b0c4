"""Known answers, and an independent checker, where the benchmark data is present."""

import json
import runpy

import pytest

from hmrcmpsp import Problem, load, solve
from support import DATA, needs_data

pytestmark = needs_data


@pytest.fixture(scope="module")
def verifier():
    path = DATA.parent / "tools" / "verify.py"
    if not path.exists():
        pytest.skip("no independent checker beside the benchmark data")
    return runpy.run_path(str(path))


@pytest.mark.parametrize("model", ["rbd", "additive"])
def test_small_problems_are_all_proven_and_right(model, verifier):
    for line in map(json.loads, (DATA / "small.jsonl").read_text().splitlines()):
        result, best = solve(Problem(**line["problem"]), reliability=model, workers=1), line["optimum"][model]
        assert result.status == ("infeasible" if best is None else "optimal"), result.name
        if best is not None:
            assert result.value == pytest.approx(best, rel=1e-6), result.name
            assert not list(verifier["faults"](line["problem"], result.to_dict(), model == "additive"))


@pytest.mark.parametrize("scheduler", ["aco", "auto"])
@pytest.mark.parametrize(
    "name",
    [
        "plants/plant-150-reliability-1.json",
        "plants/plant-75-cost-1.json",
        "psplib/mmlib50/J501_1.mm",
        "real-projects/C2011-01.csv",
    ],
)
def test_plans_pass_the_independent_checker(name, scheduler, verifier):
    result = solve(load(DATA / name), scheduler=scheduler, workers=1, max_evaluations=20_000)
    assert result.has_plan
    assert not list(verifier["faults"](verifier["load"](DATA / name), result.to_dict()))


@pytest.mark.parametrize(
    "name", ["psplib/infeasible/j301_1.mm", "psplib/infeasible/j302_1.mm", "real-projects/C2012-04.csv"]
)
def test_infeasible_files_are_proven_so(name):
    assert solve(load(DATA / name), workers=1).status == "infeasible"
