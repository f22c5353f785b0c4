import random
from itertools import pairwise

import pytest

from hmrcmpsp import Problem, ReliabilityModel
from hmrcmpsp.reports import curves, network_layout, worth
from hmrcmpsp.reports.view import PlanView


def task(name, duration, crew=0, **rules):
    return {"id": name, "modes": [{"duration": duration, "uses": {"crew": crew}}], **rules}


@pytest.fixture
def jobs(result_of):
    def by_id(tasks, starts, crew=None, **fields):
        problem = Problem(resources=[{"id": "crew", "capacity": 2} | (crew or {})], tasks=tasks, **fields)
        result = result_of(problem, {name: ("1", start) for name, start in starts.items()})
        return {job.task.id: job for job in PlanView(problem, result).jobs}

    return by_id


def critical(jobs):
    return {name for name, job in jobs.items() if job.critical}


@pytest.mark.parametrize("seed", range(30))
def test_without_resources_critical_means_that_a_delay_moves_the_end(jobs, seed):
    rng = random.Random(seed)
    durations = [rng.randint(1, 4) / 10 for _ in range(8)]
    kinds = ("FS", "SS", "FF", "SF")
    links = [
        [(j, rng.choice(kinds), rng.randint(-1, 2) / 10) for j in range(i) if rng.random() < 0.4]
        for i in range(8)
    ]

    def earliest(delayed=None):
        starts = []
        for i, before in enumerate(links):
            waits = [
                starts[j] + durations[j] * (k[0] == "F") + lag - durations[i] * (k[1] == "F")
                for j, k, lag in before
            ]
            starts.append(round(max([0, *waits]), 6) + 0.01 * (i == delayed))
        return starts

    def end(starts):
        return max(map(sum, zip(starts, durations, strict=True)))

    tasks = [
        task(str(i), durations[i], after=[{"task": str(j), "type": k, "lag": lag} for j, k, lag in before])
        for i, before in enumerate(links)
    ]
    found = jobs(tasks, {str(i): start for i, start in enumerate(earliest())})
    assert critical(found) == {str(i) for i in range(8) if end(earliest(i)) > end(earliest()) + 0.005}


def test_a_wait_for_a_resource_is_critical(jobs):
    found = jobs([task("a", 0.1 + 0.2, 2), task("b", 1, 1), task("c", 0.3)], {"a": 0, "b": 0.3, "c": 0})
    assert critical(found) == {"a", "b"}
    assert found["b"].waits_for == "crew, freed by a"


def test_finishing_at_the_same_moment_is_no_wait_if_there_was_room(jobs):
    found = jobs([task("a", 2, 1), task("b", 1, 1, release=2)], {"a": 0, "b": 2})
    assert critical(found) == {"b"}
    assert found["b"].waits_for == "its release"


def test_a_wait_for_a_shift(jobs):
    found = jobs([task("a", 1, 3)], {"a": 4}, {"changes": [{"at": 4, "capacity": 3}]})
    assert found["a"].waits_for == "more capacity of crew"


def test_a_chain_passes_through_a_skipped_task(jobs):
    tasks = [task("c", 1, after=["b"]), task("b", 5, after=["a"], mandatory=False), task("a", 2)]
    assert critical(jobs(tasks, {"a": 0, "c": 2}, keep_order_through_skipped=True)) == {"a", "c"}
    assert critical(jobs(tasks, {"a": 0, "c": 2})) == {"c"}


class Weakest(ReliabilityModel):
    def measure(self, problem, work):
        return min(self.component_reliabilities(problem, work).values())


@pytest.fixture
def bridge():
    rng = random.Random(1)
    links = ["ia", "ib", "ac", "bd", "ae", "be", "ec", "ed", "co", "do"]
    ends = {"i": "in", "o": "out"}
    return Problem(
        mission=10,
        components=[
            {
                "id": c,
                "reliability": rng.uniform(0.4, 0.9),
                "weibull": {"shape": shape, "scale": 40, "age": 20},
            }
            for c, shape in zip("abcde", (0.7, 1, 2, 3, 2), strict=True)
        ],
        system={
            "series": [
                {"network": [[ends.get(e, e) for e in link] for link in links]},
                {"k": 2, "of": list("ace")},
            ]
        },
        tasks=[
            {
                "id": f"{c}{i}",
                "component": c,
                "modes": [
                    {"duration": 1, "gain": rng.random() / 3, "age_factor": rng.random()} for _ in "12"
                ],
            }
            for c in "abcde"
            for i in (1, 2)
        ],
    )


@pytest.mark.parametrize("model", ["rbd", "additive", "weibull", Weakest])
def test_what_a_skipped_task_would_add_is_what_the_model_says(bridge, result_of, model):
    view = PlanView(bridge, result_of(bridge, {"a1": ("1", 0), "c1": ("2", 0)}, model), model)
    planned = view.model.measure(bridge, view.work)
    skipped = worth.skipped_tasks(view)
    assert len(skipped) == 8
    for item in skipped:
        best = max(view.model.measure(bridge, {**view.work, item.task.id: mode}) for mode in item.task.modes)
        assert item.added == pytest.approx(best - planned, abs=1e-12)


def test_what_stands_in_a_skipped_tasks_way(pumps, planned):
    (item,) = worth.skipped_tasks(PlanView(pumps, planned))
    assert item.obstacles == "400 over budget; 1 short of seals"


def test_the_mission_curve_falls_from_one_to_the_results_reliability(bridge, result_of):
    result = result_of(bridge, {"c1": ("1", 0)}, "weibull")
    view = PlanView(bridge, result)
    for work, last in ((view.work, result.totals.reliability), ({}, result.reliability_before)):
        chances = [chance for _, chance in curves.survival_curve(view, work)]
        assert chances == sorted(chances, reverse=True)
        assert (chances[0], chances[-1]) == pytest.approx((1, last))
    assert curves.mission_plot(PlanView(bridge, result, "rbd")) is None


@pytest.mark.parametrize("seed", range(20))
def test_any_network_is_laid_out_with_every_link_and_no_overlap(seed):
    rng = random.Random(seed)
    nodes = ["in", "out", *"abcdef"]
    links = [("in", "a"), ("a", "out"), *(tuple(rng.sample(nodes, 2)) for _ in range(12))]
    drawing = network_layout.lay_out(links)
    assert sum(wire.forward + wire.backward for wire in drawing.wires) == len(set(links))
    corners = sorted(drawing.corners.values())
    assert all(
        0 < x < drawing.width and 0 <= y <= drawing.height - network_layout.BOX_HEIGHT for x, y in corners
    )
    assert all(a[0] != b[0] or b[1] - a[1] >= network_layout.BOX_HEIGHT for a, b in pairwise(corners))
