"""Made-up problems that between them use every rule."""

from random import Random
from typing import Any

from hmrcmpsp.model.problem import Problem

_OBJECTIVES = ("reliability", "cost", "duration")
_SYSTEMS = (
    {"series": ["a", {"parallel": ["b", "c"]}]},
    {"k": 2, "of": ["a", "b", "c"]},
    {"parallel": [{"series": ["a", "b"]}, {"series": ["a", "c"]}]},
    {"network": [["in", "a"], ["in", "b"], ["a", "c"], ["b", "c"], ["b", "out"], ["c", "out"]]},
)


def made_up_problem(seed: int, *, tasks: int = 5, shutdown_rules: bool = True) -> Problem:
    """A random problem that suits every shipped reliability model. Some have no plan.

    The objective goes round with the seed. `shutdown_rules` mixes in lags, windows, pins, `requires`,
    `excludes`, order through skipped tasks and shifts. A later release may give other problems.
    """
    random, objective = Random(seed), _OBJECTIVES[seed % len(_OBJECTIVES)]
    limits = {"deadline": random.choice([1.2, 1.6, 2.5]) * tasks, "budget": random.choice([3, 4, 6]) * tasks}
    if objective != "reliability":
        limits |= random.choice([{"min_gain": 0.02}, {"min_reliability": 0.6}])
    data: dict[str, Any] = {
        "name": f"made_up_problem({seed}, tasks={tasks}, shutdown_rules={shutdown_rules})",
        "objective": objective,
        "mission": 10,
        "limits": limits,
        "resources": [{"id": "crew", "capacity": 3}, {"id": "spares", "capacity": tasks, "renewable": False}],
        "components": [_component(name, random) for name in "abc"],
        "system": random.choice(_SYSTEMS),
        "tasks": [_task(position, random) for position in range(tasks)],
    }
    if shutdown_rules:
        _add_shutdown_rules(data, random)
    random.shuffle(data["tasks"])
    return Problem(**data)


def _component(name: str, random: Random) -> dict[str, Any]:
    return {
        "id": name,
        "reliability": random.choice([0, 0.5, 0.6, 0.7, 0.75, 0.8, 0.9]),
        "critical": random.choice([None, None, 0.55]),
        "weibull": random.choice([None, {"shape": random.choice([0.7, 2, 3]), "scale": 60, "age": 40}]),
    }


def _task(position: int, random: Random) -> dict[str, Any]:
    earlier = [f"t{i}" for i in range(max(0, position - 4), position)]
    modes = [
        {
            "duration": random.choice([0, 0.5, 1, 1.5, 2, 2.2, 3, 4]),
            "cost": random.randint(0, 80) / 10,
            "gain": random.randint(0, 30) / 100,
            "age_factor": random.choice([0, 0.5, 1]),
            "uses": {"crew": random.choice([0, 1, 1.5, 2, 2, 3]), "spares": random.randint(0, 2)},
        }
        for _ in range(random.choice([1, 2, 2]))
    ]
    return {
        "id": f"t{position}",
        "component": random.choice([None, *"abcabc"]),
        "after": [name for name in earlier if random.random() < 0.3],
        "prefer_after": [name for name in earlier if random.random() < 0.1],
        "modes": modes,
    }


def _add_shutdown_rules(data: dict[str, Any], random: Random) -> None:
    data["keep_order_through_skipped"] = random.random() < 0.5
    night = {"changes": [{"at": 4, "capacity": random.choice([0, 2])}], "repeat": 5}
    data["resources"][0] |= random.choice([{}, night, {"changes": [{"at": 2, "capacity": 4}]}])
    for task in data["tasks"]:
        task["after"] = [
            {
                "task": name,
                "type": random.choice(["FS", "SS", "FF", "SF"]),
                "lag": random.choice([-1, 0, 1.5]),
            }
            for name in task["after"]
        ]
    # Each of these goes to tasks of its own, so that no two contradict each other outright.
    free = iter(random.sample(data["tasks"], len(data["tasks"])))
    rules = ["release", "due", "pin", "requires", "excludes"]
    for rule, task in zip(random.sample(rules, 3), free, strict=False):
        if rule in ("release", "due"):
            task[rule] = random.choice([1, 2.5]) + 3 * (rule == "due")
        elif rule == "pin":
            task[rule] = random.choice([{"mode": "1"}, {"start": 2}, {"mode": "1", "start": 1}])
        elif other := next(free, None):
            task[rule] = [other["id"]]
            if rule == "excludes":
                other["mandatory"] = False
