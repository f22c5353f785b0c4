"""The oracle itself, against published answers and a still plainer search."""

import json
from itertools import product

import pytest

from hmrcmpsp import InputError, Plan, PlannedTask, Problem, check
from hmrcmpsp.testing import exhaustive_optimum, made_up_problem
from support import DATA, needs_data


@needs_data
@pytest.mark.parametrize("model", ["rbd", "additive"])
def test_agrees_with_known_optima(model):
    for line in (DATA / "small.jsonl").read_text().splitlines()[::17]:
        case = json.loads(line)
        found = exhaustive_optimum(Problem(**case["problem"]), reliability=model)
        assert found == pytest.approx(case["optimum"][model])


def placements(task, deadline):
    yield None
    for mode, half_hours in product(task.modes, range(int(2 * deadline) + 1)):
        yield PlannedTask(
            id=task.id, mode=mode.id, start=half_hours / 2, finish=half_hours / 2 + mode.duration
        )


@pytest.mark.parametrize("seed", range(2, 60, 3))
def test_agrees_with_trying_every_start_time(seed):
    data = made_up_problem(seed, tasks=3).to_dict()
    for task in data["tasks"]:
        task["modes"] = [task["modes"][0] | {"duration": min(2, round(task["modes"][0]["duration"]))}]
    problem = Problem(**data | {"limits": {"deadline": 4, "min_gain": 0.01}})
    plans = product(*(placements(task, 4) for task in problem.tasks))
    checked = (check(problem, Plan(tasks=tuple(filter(None, rows)))) for rows in plans)
    assert exhaustive_optimum(problem) == min((c.value for c in checked if c.holds), default=None)


def test_lets_a_task_start_before_one_that_it_follows_with_a_negative_lag():
    crew = {"duration": 2, "uses": {"crew": 1}}
    problem = Problem(
        resources=[{"id": "crew", "capacity": 1}],
        tasks=[
            {"id": "a", "modes": [crew]},
            {"id": "b", "due": 2, "after": [{"task": "a", "type": "SS", "lag": -2}], "modes": [crew]},
        ],
    )
    assert exhaustive_optimum(problem) == 4


def test_waits_for_the_shift_in_which_a_task_fits():
    crane = {"id": "crane", "capacity": 0, "changes": [{"at": 7, "capacity": 1}], "repeat": 10}
    tasks = [{"id": name, "modes": [{"duration": 2, "uses": {"crane": 1}}]} for name in "ab"]
    assert exhaustive_optimum(Problem(resources=[crane], tasks=tasks)) == 19


def test_refuses_a_problem_that_is_too_large():
    with pytest.raises(InputError, match="at most"):
        exhaustive_optimum(made_up_problem(0, tasks=40))
