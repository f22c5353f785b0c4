"""What the model promises, case by case."""

import math
import os
import signal

import pytest

from hmrcmpsp import Problem, Result, check, load, solve
from hmrcmpsp.testing import made_up_problem
from support import ROOT

PUMP = [{"id": "pump", "reliability": 0.5}]


def task(name, duration=1, *, cost=0, gain=0, crew=0, **fields):
    mode = {"duration": duration, "cost": cost, "gain": gain} | ({"uses": {"crew": crew}} if crew else {})
    return {"id": name, "modes": [mode]} | fields


def solved(*tasks, **fields):
    return solve(Problem(tasks=tasks, **fields), workers=1)


def starts(result):
    return {row.id: row.start for row in result.tasks}


def test_decimals_fit_their_limits():
    result = solved(
        task("a", 0.1, cost=0.1),
        task("b", 0.2, cost=0.2, after=["a"]),
        limits={"deadline": 0.3, "budget": 0.3},
    )
    assert (result.status, result.value) == ("optimal", 0.3)
    thirds = [task(name, crew=1 / 3) for name in "abcd"]
    assert sorted(starts(solved(*thirds, resources=[{"id": "crew", "capacity": 1}])).values()) in (
        [0, 0, 0, 1],
        [0, 0, 1, 1],
        [0, 1, 1, 1],
    )
    assert solved(*thirds[:3], resources=[{"id": "crew", "capacity": 1}]).value == 1


def test_a_task_of_no_duration_holds_no_resource():
    assert solved(task("a", 0, crew=9), resources=[{"id": "crew", "capacity": 1}]).status == "optimal"


@pytest.mark.parametrize(("keep_order", "start"), [(False, 0), (True, 3)])
def test_links_through_a_skipped_task(keep_order, start):
    tasks = task("a", 3), task("b", 5, after=["a"], mandatory=False), task("c", after=["b"])
    assert starts(solved(*tasks, keep_order_through_skipped=keep_order)) == {"a": 0, "c": start}


def test_only_a_component_strictly_below_critical_forces_its_tasks():
    for critical, done in ((0.5, 0), (0.51, 1)):
        components = [PUMP[0] | {"critical": critical}]
        result = solved(
            task("a", cost=1, component="pump", mandatory=False), components=components, objective="cost"
        )
        assert len(result.tasks) == done


def test_ties_prefer_reliable_then_cheap_then_short_and_no_pointless_work():
    modes = [(2, 1, 0.1), (2, 9, 0.2), (3, 2, 0.2), (2, 2, 0.2)]
    fix = {
        "id": "fix",
        "component": "pump",
        "modes": [{"duration": d, "cost": c, "gain": g} for d, c, g in modes],
    }
    result = solved(
        task("wait", 3), fix, task("idle", component="pump"), components=PUMP, objective="duration"
    )
    assert ({row.id: row.mode for row in result.tasks}["fix"] in ("3", "4"), result.skipped) == (
        True,
        ("idle",),
    )
    assert solved(fix, components=PUMP).tasks[0].mode == "4"


def test_flexible_links_are_kept_only_where_they_cost_nothing():
    result = solved(
        task("long", 5), task("a", 2), task("b", 2, prefer_after=["a"]), task("c", 4, prefer_after=["a"])
    )
    assert result.value == 5
    assert [link.after for link in result.kept_links] == ["b"]
    assert [link.after for link in result.dropped_links] == ["c"]


def test_work_waits_for_a_shift_with_enough_crew():
    crew = {"id": "crew", "capacity": 2, "changes": [{"at": 8, "capacity": 0}], "repeat": 24}
    result = solved(task("a", 6, crew=2), task("b", 6, crew=2, after=["a"]), resources=[crew])
    assert (result.status, starts(result)) == ("optimal", {"a": 0, "b": 24})
    assert solved(task("a", 9, crew=2), resources=[crew]).status == "infeasible"


@pytest.mark.parametrize(("shape", "done"), [(2.5, 1), (1, 0), (0.6, 0)])
def test_renewal_is_done_only_where_it_helps(shape, done):
    renew = {"id": "renew", "component": "pump", "modes": [{"duration": 1, "age_factor": 0}]}
    result = solved(
        renew, mission=20, components=[{"id": "pump", "weibull": {"shape": shape, "scale": 100, "age": 50}}]
    )
    age = 0 if done else 50
    assert (result.status, len(result.tasks)) == ("optimal", done)
    assert result.value == pytest.approx(math.exp((age / 100) ** shape - ((age + 20) / 100) ** shape))


def test_a_system_that_cannot_work_still_gets_its_mandatory_work():
    components = [{"id": "pump", "reliability": 0}]
    result = solved(
        task("a"),
        task("fix", cost=9, gain=0.5, component="pump"),
        components=components,
        limits={"budget": 1},
    )
    assert (result.status, result.value, starts(result)) == ("optimal", 0, {"a": 0})


def test_a_problem_without_tasks_has_the_empty_plan():
    assert (solved().status, solved(components=PUMP).value) == ("optimal", 0.5)
    assert solved(components=PUMP, limits={"min_reliability": 0.6}).status == "infeasible"


@pytest.mark.parametrize(
    ("tasks", "limits", "words"),
    [
        ([task("a", crew=3)], {}, "task 'a' is mandatory, but it needs 3 of 'crew', whose capacity is 2"),
        (
            [task("a", 2), task("b", 2, after=["a"])],
            {"deadline": 3},
            "at least 4 ('a' -> 'b'), but the deadline is 3",
        ),
        ([task("a", cost=5)], {"budget": 4}, "cost at least 5, but the budget is 4"),
        ([task("a", excludes=["b"]), task("b")], {}, "is excluded by 'a'"),
        (
            [task("a", 4), task("b", after=["a"], pin={"start": 2})],
            {},
            "pinned to start at 2, but cannot before 4",
        ),
        ([task(name, crew=2, pin={"start": 0}) for name in "ab"], {}, "the pinned tasks overload 'crew'"),
    ],
)
def test_plain_infeasibility_is_named_without_a_search(tasks, limits, words):
    result = solved(*tasks, limits=limits, resources=[{"id": "crew", "capacity": 2}])
    assert (result.status, result.evaluations) == ("infeasible", 0)
    assert words in "\n".join(result.explanation.reasons)


@pytest.mark.parametrize("scheduler", ["aco", "anneal", "auto", "cpsat"])
def test_one_seed_and_an_evaluation_limit_repeat_the_plan(scheduler):
    problem = load(ROOT / "configs/problems/outage.toml")
    first, second = (
        solve(problem, scheduler=scheduler, seed=4, workers=1, max_evaluations=20_000) for _ in range(2)
    )
    assert first.has_plan
    assert first.tasks == second.tasks
    assert first.evaluations <= 20_000
    assert Result.model_validate(first.to_dict()) == first


@pytest.mark.parametrize("scheduler", ["aco", "auto", "cpsat"])
def test_ctrl_c_gives_the_best_plan_so_far(scheduler):
    pressed = []

    def press_once(progress):
        if progress.value is not None and not pressed:
            pressed.append(progress.value)
            os.kill(os.getpid(), signal.SIGINT)

    problem = load(
        ROOT / "configs/problems/turnaround.toml"
        if scheduler == "auto"
        else ROOT / "configs/problems/outage.toml"
    )
    result = solve(problem, scheduler=scheduler, time_limit=600, workers=2, on_progress=press_once)
    assert (result.stopped, result.status) == ("interrupt", "feasible")
    assert result.value >= pressed[0]


def test_larger_problems_with_every_rule_give_plans_that_hold():
    results = [
        (problem, solve(problem, scheduler=scheduler, max_evaluations=30_000, workers=1))
        for problem in (made_up_problem(seed, tasks=50) for seed in range(9))
        for scheduler in ("anneal", "auto")
    ]
    assert sum(result.has_plan for _, result in results) >= 8
    assert all(check(problem, result).holds for problem, result in results if result.has_plan)


def test_a_large_tangle_of_components_fits_the_exact_model(caplog):
    names = [f"c{i}" for i in range(40)]
    problem = Problem(
        components=[{"id": name, "reliability": 0.7} for name in names],
        system={"k": 30, "of": names},
        tasks=[task(name, cost=1, gain=0.2, component=name) for name in names],
        limits={"budget": 2},
    )
    result = solve(problem, scheduler="cpsat", workers=1, max_evaluations=20_000)
    assert not caplog.records
    assert result.bound >= check(problem, solve(problem, scheduler="anneal", max_evaluations=5000)).value
