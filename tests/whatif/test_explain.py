import json

import pytest

from hmrcmpsp import Problem, load, save, solve
from hmrcmpsp.whatif.explaining import explain
from support import DATA, hmrc, needs_data

EFFORT = {"time_limit": 60, "workers": 1}


def two_jobs(**changes):
    modes = [
        {"id": "slow", "duration": 4, "cost": 1, "uses": {"crew": 1}},
        {"duration": 1, "cost": 9, "uses": {"crew": 1}},
    ]
    tasks = [
        {"id": "a", "modes": modes},
        {"id": "b", "modes": modes},
        {"id": "idle", "modes": [{"duration": 1}]},
    ]
    resources = [{"id": "crew", "capacity": 1}, {"id": "crane", "capacity": 1}]
    return Problem(tasks=tasks, resources=resources, limits={"deadline": 4, "budget": 10}).replace(**changes)


def explained(problem, **arguments):
    return explain(problem, solve(problem, **EFFORT, **arguments)).explanation


def figures(explanation):
    return {
        remedy.resource or remedy.limit: (remedy.needed, remedy.proven) for remedy in explanation.remedies
    }


def test_the_clash_is_minimal_and_each_limit_has_its_figure():
    explanation = explained(two_jobs())
    assert figures(explanation) == {"deadline": (5, True), "budget": (18, True), "crew": (2, True)}
    clash = explanation.reasons[-1]
    assert "tasks 'a', 'b'" in clash and "dropping any one" in clash
    assert "idle" not in clash and "crane" not in clash


def test_limits_that_only_help_together():
    explanation = explained(two_jobs(deadline=0.5, budget=1))
    assert set(figures(explanation).values()) == {(None, True)}
    assert explanation.reasons[-1] == "a plan exists with the deadline at 2 and the budget at 18"


def test_rules_that_no_limit_can_help():
    modes = [{"duration": 2}]
    tasks = [{"id": "a", "modes": modes}, {"id": "b", "after": ["a"], "due": 3, "modes": modes}]
    explanation = explained(Problem(tasks=tasks, limits={"budget": 1}))
    assert figures(explanation) == {"budget": (None, True)}
    assert "'a', 'b'; the tasks' own rules" in explanation.reasons[-1]


def test_a_capacity_with_changes_moves_its_first_level():
    crew = {"id": "crew", "capacity": 1, "changes": [{"at": 4, "capacity": 5}]}
    assert figures(explained(two_jobs(resources=[crew])))["crew"] == (2, True)


def test_without_time_nothing_is_claimed():
    problem = two_jobs()
    explanation = explain(problem, solve(problem, **EFFORT), time_limit=0).explanation
    assert set(figures(explanation).values()) == {(None, False)}
    assert "fewer may" in explanation.reasons[-1]


def test_an_evaluation_limit_repeats_and_a_plan_is_left_alone():
    problem = two_jobs(deadline=1.5, budget=2)
    result = solve(problem, scheduler="aco", max_evaluations=500, workers=1)
    assert result.status == "infeasible"
    assert explain(problem, result) == explain(problem, result)
    result = solve(two_jobs(deadline=9), **EFFORT)
    assert explain(problem, result) is result


@pytest.mark.parametrize("model", ["rbd", "additive"])
def test_figures_agree_with_exhaustive_search(model, random_problem, valid_plans, with_setting):
    def has_plan(problem, name, value):
        return any(valid_plans(with_setting(problem, name, value), model))

    needed_some = set()
    for problem in map(random_problem, range(30)):
        result = solve(problem, reliability=model, **EFFORT)
        if result.has_plan:
            continue
        found = figures(explain(problem, result).explanation)
        for name in ("deadline", "budget", "min_reliability", "crew", "spares"):
            needed, proven = found.get(name, (None, True))
            is_floor = name == "min_reliability"
            assert proven
            if needed is None:
                assert not has_plan(problem, name, 0 if is_floor else 99)
            else:
                needed_some.add(name)
                assert has_plan(problem, name, needed)
                assert not has_plan(problem, name, needed + (1e-5 if is_floor else -0.5))
    assert len(needed_some) == 5


def test_run_explains(tmp_path):
    save(two_jobs(), tmp_path / "p.toml")
    done = hmrc("run", tmp_path / "p.toml", "--time-limit=60", "--out", tmp_path / "r.json")
    assert done.returncode == 3
    assert "Feasible with a deadline of 5, or a budget of 18" in done.stdout
    assert len(json.loads((tmp_path / "r.json").read_text())["explanation"]["remedies"]) == 3


@needs_data
def test_a_real_project_that_lacks_two_resources():
    reasons = explained(load(DATA / "real-projects" / "C2012-04.csv")).reasons
    assert "'R17' capacity at" in reasons[-1] and "'R18' capacity at 2,500,000" in reasons[-1]
