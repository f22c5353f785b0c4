import pytest

from hmrcmpsp import Plan, PlannedTask, Problem, check

PROBLEM = Problem(
    limits={"deadline": 10, "budget": 5, "min_reliability": 0.6},
    resources=[
        {"id": "crew", "capacity": 2, "changes": [{"at": 8, "capacity": 1}], "repeat": 12},
        {"id": "seals", "capacity": 1, "renewable": False},
    ],
    components=[{"id": "pump", "reliability": 0.5, "critical": 0.6}],
    tasks=[
        {"id": "open", "release": 1, "due": 4, "modes": [{"duration": 2, "uses": {"crew": 2}}]},
        {
            "id": "fix",
            "component": "pump",
            "after": [{"task": "open", "lag": 1}],
            "modes": [
                {"duration": 2, "gain": 0.2, "cost": 5, "uses": {"crew": 2, "seals": 1}},
                {"duration": 2, "gain": 0.05, "cost": 6, "uses": {"seals": 2}},
            ],
        },
        {
            "id": "paint",
            "mandatory": False,
            "requires": ["dry"],
            "excludes": ["fix"],
            "modes": [{"duration": 1}],
        },
        {"id": "dry", "mandatory": False, "modes": [{"duration": 1}]},
        {"id": "sign", "pin": {"start": 7}, "modes": [{"duration": 0}]},
    ],
)
GOOD = {"open": ("1", 1, 3), "fix": ("1", 4, 6), "sign": ("1", 7, 7)}


def plan(rows):
    done = {name: row for name, row in rows.items() if row}
    return Plan(tasks=[PlannedTask(id=name, mode=m, start=s, finish=f) for name, (m, s, f) in done.items()])


def test_a_good_plan_holds_and_is_scored():
    assessment = check(PROBLEM, plan(GOOD))
    assert assessment.faults == ()
    assert (assessment.value, assessment.totals.cost, assessment.totals.duration) == (0.7, 5, 7)
    assert check(PROBLEM, plan(GOOD), reliability="additive").value == 0.2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"fix": None}, "'pump' is below its critical reliability"),
        ({"fix": ("9", 4, 6)}, "has no mode '9'"),
        ({"other": ("1", 0, 1)}, "is not a task"),
        ({"fix": ("1", 4, 7)}, "its mode takes 2"),
        ({"fix": ("1", 3.5, 5.5)}, "plus a lag of 1"),
        ({"fix": ("1", 2, 4)}, "4 in use at 2, but the capacity is 2"),
        ({"fix": ("1", 7, 9)}, "2 in use at 8, but the capacity is 1"),
        ({"fix": ("1", 12, 14)}, "over the deadline"),
        ({"fix": ("2", 4, 6)}, "over the budget"),
        ({"fix": ("2", 4, 6)}, "the stock is 1"),
        ({"fix": ("2", 4, 6)}, "under min_reliability"),
        ({"open": ("1", 0, 2)}, "before its release"),
        ({"open": ("1", 3, 5)}, "after its due time"),
        ({"sign": ("1", 6, 6)}, "is pinned to 7"),
        ({"paint": ("1", 0, 1)}, "requires 'dry'"),
        ({"paint": ("1", 0, 1)}, "excludes 'fix'"),
    ],
)
def test_each_broken_rule_is_named(change, words):
    assert words in "\n".join(check(PROBLEM, plan(GOOD | change)).faults)
