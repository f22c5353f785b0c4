from datetime import datetime

import pytest

import hmrcmpsp
from hmrcmpsp import Calendar, Config, InputError, Link, Mode, Problem, Task


def task(name, **fields):
    return {"id": name, "modes": [{"duration": 1}]} | fields


def test_every_public_name_loads():
    assert all(getattr(hmrcmpsp, name).__name__ for name in hmrcmpsp.__all__)


def test_a_problem_built_in_code_gets_the_defaults():
    tasks = [
        Task(id="a", modes=[Mode(duration=1), Mode(duration=2)]),
        Task(id="b", after=["a"], modes=[Mode(duration=1)]),
    ]
    problem = Problem(tasks=tasks)
    assert problem.objective == "duration"
    assert [mode.id for mode in problem.tasks[0].modes] == ["1", "2"]
    assert problem.tasks[1].after == (Link(task="a"),)
    assert Problem(**problem.to_dict()) == problem
    assert problem.replace(deadline=3).limits.deadline == 3


def test_all_faults_are_reported_at_once():
    with pytest.raises(InputError) as caught:
        Problem(
            limts={},
            components=[{"id": "pump", "reliability": 1.2}],
            tasks=[
                task("a", after=["b"], component="pmup", modes=[{"duration": -1, "cost": float("nan")}]),
                task("b", after=["a"]),
                task("c"),
                task("c"),
            ],
        )
    assert set(str(caught.value).splitlines()) == {
        "limts: unknown key; did you mean 'limits'?",
        "components['pump'].reliability: must be at most 1, not 1.2",
        "tasks['a'].modes[1].duration: must be at least 0, not -1",
        "tasks['a'].modes[1].cost: must be a number, not NaN",
        "tasks['a'].component: unknown component 'pmup'; did you mean 'pump'?",
        "tasks['a'].after: the strict links form a cycle: a -> b -> a",
        "tasks['c'].id: duplicate id 'c' (entries 3 and 4)",
    }


@pytest.mark.parametrize(
    ("tasks", "words"),
    [
        ([task("a", release=5, pin={"start": 3})], "pinned to start at 3, before its release 5"),
        ([task("a", due=3, pin={"start": 3})], "ends at 4, after its due time 3"),
        ([task("a", pin={"mode": "fast"})], "pinned to mode 'fast'"),
        ([task("a", requires=["b"], excludes=["b"]), task("b")], "both requires and excludes 'b'"),
        ([task("a", requires=["b"]), task("b", excludes=["a"])], "requires 'b', but 'b' excludes 'a'"),
    ],
)
def test_contradictions_are_named(tasks, words):
    with pytest.raises(InputError, match=words):
        Problem(tasks=tasks)


def test_sizes_past_the_limits_are_refused():
    with pytest.raises(InputError, match="20,001 is over the limit of 20,000"):
        Problem(tasks=[None] * 20_001)
    system = "c"
    for _ in range(100):
        system = {"series": [system]}
    components = [{"id": "c", "reliability": 1}]
    assert Problem(tasks=[], components=components, system=system).diagram
    with pytest.raises(InputError, match="nest deeper than the limit of 100"):
        Problem(tasks=[], components=components, system={"series": [system]})


def test_flags_win_over_a_config_and_another_plugin_drops_the_options():
    config = Config.from_dict({"scheduler": {"name": "aco", "ants": 5}, "limits": {"budget": 9}, "seed": 3})
    same = config.override(scheduler="aco", deadline=4, seed=None)
    assert (same.scheduler, same.limits.budget, same.limits.deadline, same.seed) == (
        {"name": "aco", "ants": 5},
        9,
        4,
        3,
    )
    assert config.override(scheduler="ga").scheduler == {"name": "ga"}


def test_the_calendar_skips_breaks_weekends_and_holidays():
    calendar = Calendar(
        start="2027-03-05T10:00",
        working_days=["mon", "tue", "wed", "thu", "Friday"],
        working_hours=["08:00-12:00", "13:00-17:00"],
        holidays=["2027-03-08"],
    )
    assert calendar.date_at(2) == datetime(2027, 3, 5, 13)
    assert calendar.date_at(6, finish=True) == datetime(2027, 3, 5, 17)
    assert calendar.date_at(6) == datetime(2027, 3, 9, 8)
    assert all(calendar.time_at(calendar.date_at(hours / 4)) == hours / 4 for hours in range(200))
