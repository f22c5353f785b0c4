"""The solvers to beat. Their clocks start after their models are built, which favours them."""

import math
from itertools import product

import pyjobshop
from ortools.sat.python import cp_model

from hmrcmpsp import Block, Problem

_LOG_STEPS = 10**6


def with_pyjobshop(problem: Problem, seconds: float, workers: int) -> tuple[float | None, bool]:
    """The duration of a PSPLIB problem, and whether it is proven."""
    model = pyjobshop.Model()
    resources = {
        r.id: (model.add_renewable if r.renewable else model.add_consumable)(int(r.capacity))
        for r in problem.resources
    }
    tasks = {task.id: model.add_task() for task in problem.tasks}
    for task in problem.tasks:
        for mode in task.modes:
            demands = [int(mode.uses.get(name, 0)) for name in resources]
            model.add_mode(tasks[task.id], list(resources.values()), int(mode.duration), demands)
        for link in task.after:
            model.add_end_before_start(tasks[link.task], tasks[task.id])
    result = model.solve(time_limit=seconds, num_workers=workers, display=False)
    found = math.isfinite(result.objective) and result.status.value in ("Optimal", "Feasible")
    return (result.objective if found else None), result.status.value == "Optimal"


def with_plain_cpsat(problem: Problem, seconds: float, workers: int) -> tuple[float | None, bool]:
    """A textbook model of a plant: a series of components and parallel groups, with a task on each."""
    model, limits = cp_model.CpModel(), problem.limits
    horizon = int(limits.deadline or sum(max(mode.duration for mode in task.modes) for task in problem.tasks))
    duration = model.new_int_var(0, horizon, "")
    picks, skips, starts, finishes, intervals = {}, {}, {}, {}, []
    for task in problem.tasks:
        starts[task.id], finishes[task.id] = (
            model.new_int_var(0, horizon, ""),
            model.new_int_var(0, horizon, ""),
        )
        skips[task.id] = model.new_bool_var("")
        picks[task.id] = [(model.new_bool_var(""), mode) for mode in task.modes]
        model.add_exactly_one([skips[task.id], *(pick for pick, _ in picks[task.id])])
        model.add(skips[task.id] <= int(not task.declared_mandatory))
        model.add(duration >= finishes[task.id])
        for pick, mode in picks[task.id]:
            interval = model.new_optional_interval_var(
                starts[task.id], int(mode.duration), finishes[task.id], pick, ""
            )
            intervals.append((interval, mode))
    for task in problem.tasks:
        for link in task.after:
            model.add(finishes[link.task] <= starts[task.id]).only_enforce_if(
                ~skips[task.id], ~skips[link.task]
            )
    for resource in problem.resources:
        demands = [int(mode.uses.get(resource.id, 0)) for _, mode in intervals]
        model.add_cumulative([interval for interval, _ in intervals], demands, int(resource.capacity))
    cost = sum(int(mode.cost) * pick for own in picks.values() for pick, mode in own)

    before = {component.id: component.reliability or 0 for component in problem.components}
    options = {
        t.component: [(skips[t.id], 0.0), *((p, m.gain) for p, m in picks[t.id])] for t in problem.tasks
    }
    terms = []
    for group in problem.diagram.children if problem.diagram else ():
        names = list(group.component_ids()) if isinstance(group, Block) else [group]
        combinations = [(model.new_bool_var(""), own) for own in product(*(options[name] for name in names))]
        model.add_exactly_one(literal for literal, _ in combinations)
        for literal, own in combinations:
            model.add_bool_and(pick for pick, _ in own).only_enforce_if(literal)
            failing = math.prod(
                1 - min(1, before[name] + gain) for name, (_, gain) in zip(names, own, strict=True)
            )
            terms.append((literal, math.log(1 - failing)))
    log = sum(math.floor(value * _LOG_STEPS) * literal for literal, value in terms)

    if limits.budget is not None:
        model.add(cost <= int(limits.budget))
    if limits.min_reliability:
        model.add(log >= math.ceil(math.log(limits.min_reliability) * _LOG_STEPS))
    model.minimize({"reliability": -log, "cost": cost, "duration": duration}[problem.objective])
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, workers
    status = solver.solve(model)
    if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        return None, False
    reliability = math.exp(math.fsum(value for literal, value in terms if solver.boolean_value(literal)))
    return (
        reliability if problem.objective == "reliability" else solver.objective_value
    ), status == cp_model.OPTIMAL
