"""The schedulers ga and pattern."""

import json
import random
from concurrent.futures import ThreadPoolExecutor

import pytest

from hmrcmpsp import Problem, load, solve
from hmrcmpsp.testing import made_up_problem
from hmrcmpsp.testing.suites import _Sampler
from support import DATA, ROOT, needs_data

OUTAGE = ROOT / "configs" / "problems" / "outage.toml"
both = pytest.mark.parametrize("scheduler", ["ga", "pattern"])


def search(problem, scheduler, evaluations=3000, workers=1, **more):
    return solve(
        problem, scheduler=scheduler, max_evaluations=evaluations, workers=workers, polish=False, **more
    )


@needs_data
@both
def test_reaches_the_optimum_of_small_problems(scheduler):
    cases = map(json.loads, (DATA / "small.jsonl").read_text().splitlines()[::3])
    hits = [
        search(Problem(**c["problem"]), scheduler).value == pytest.approx(c["optimum"]["rbd"]) for c in cases
    ]
    assert sum(hits) >= 0.95 * len(hits)


@needs_data
@pytest.mark.parametrize("scheduler", ["aco", "ga", "pattern"])
def test_beats_random_sampling_at_equal_evaluations(scheduler):
    for path in sorted((DATA / "psplib" / "mmlib50").iterdir())[::7]:
        problem = load(path)
        assert search(problem, scheduler).value < (search(problem, _Sampler).value or float("inf"))


@both
def test_more_evaluations_give_a_better_plan(scheduler):
    problem = made_up_problem(2, tasks=40, shutdown_rules=False).replace(limits={})
    problem = problem.replace(tasks=[task.model_copy(update={"mandatory": True}) for task in problem.tasks])
    assert search(problem, scheduler, 20_000).value < search(problem, scheduler, 12).value


@both
def test_workers_share_one_evaluation_limit(scheduler):
    result = search(load(OUTAGE), scheduler, 5000, workers=3)
    assert (result.has_plan, result.evaluations) == (True, 5000)


@pytest.mark.parametrize(
    "scheduler",
    [
        {"name": "ga", "population": 2, "tournament": 1, "patience": 1, "justify": False},
        {"name": "ga", "crossover": 0, "mutation": 0},
        {"name": "pattern", "poll_size": 1, "diagonals": 0, "finest_mesh": 0.5, "justify": False},
        {"name": "pattern", "finest_mesh": 1e-300, "shake": 1},
    ],
)
def test_extreme_options_still_plan(scheduler):
    one_task = Problem(
        tasks=[{"id": "a", "release": 1, "modes": [{"duration": 2}, {"duration": 1, "cost": 1}]}]
    )
    assert search(one_task, scheduler).value == 2
    assert search(made_up_problem(1, tasks=12, shutdown_rules=False), scheduler).has_plan


def test_ga_repeats_beside_other_threads_and_leaves_the_random_module_alone():
    problem, state = load(OUTAGE), random.getstate()
    with ThreadPoolExecutor(3) as pool:
        results = list(pool.map(lambda _: search(problem, "ga", 10_000), range(3)))
    assert results[0].tasks == results[1].tasks == results[2].tasks
    assert random.getstate() == state
