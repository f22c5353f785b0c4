"""`simulate`: how likely a plan is to hold."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from numbers import Integral
from typing import Any, TypeVar

import numpy as np

from hmrcmpsp.checking.choices import row_faults
from hmrcmpsp.checking.times import task_faults
from hmrcmpsp.checking.wording import named
from hmrcmpsp.config import Config
from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.errors import Fault, InputError
from hmrcmpsp.hooks.registry import PluginSpec
from hmrcmpsp.model.base import TOLERANCE
from hmrcmpsp.model.problem import Limits, Problem
from hmrcmpsp.model.result import Plan, Result, Totals
from hmrcmpsp.model.risk_result import FinishSpread, RiskResult, Spread
from hmrcmpsp.notes import note
from hmrcmpsp.risk.layout import Layout
from hmrcmpsp.risk.luck import Draws, Luck
from hmrcmpsp.risk.misses import Watch
from hmrcmpsp.risk.tally import Tally
from hmrcmpsp.risk.trials import Trials
from hmrcmpsp.search.solving import default_workers
from hmrcmpsp.search.verifying import check
from hmrcmpsp.worktime import WorkingTime

DEFAULT_SAMPLES, MAX_SAMPLES = 10_000, 10_000_000
REPORT, SEARCH, VETTING = range(3)
"""The streams of random numbers that one seed gives. They share no sample."""
_NUMBERS_PER_BATCH, _MOST_PER_BATCH = 200_000, 500
_LEAST_REPORTED, _TASKS_PER_SECOND = 1000, 2_000_000
_T = TypeVar("_T")


def simulate(
    problem: Problem,
    plan: Plan,
    *,
    samples: int = DEFAULT_SAMPLES,
    seed: int = 0,
    workers: int | None = None,
    reliability: PluginSpec | None = None,
) -> RiskResult:
    """Play a plan through many shutdowns with sampled durations and surprises.

    Each keeps the plan's tasks and modes, and gives work priority in the plan's order. The same seed gives
    the same figures on any number of workers. The reliability model only prices the losses in `total_cost`.
    """
    settings = Config.from_dict({"seed": seed, "workers": workers})
    require_samples(samples)
    if faults := list(_plan_faults(problem, plan)):
        raise InputError(Fault("", fault) for fault in faults)
    if isinstance(plan, Result) and problem.levelling and not plan.levelling:
        problem = problem.replace(levelling=False)
    # A plan that ends late or costs too much is a fair question. One that breaks other rules is worth a word.
    assessment = check(problem.model_copy(update={"limits": Limits()}), plan, reliability=reliability)
    if faults := list(assessment.faults):
        more = f" (and {len(faults) - 1:,} more)" if faults[1:] else ""
        note("", f"the plan breaks a rule, so only its modes and order are simulated: {faults[0]}{more}")
    simulator = Simulator(problem, settings.seed, settings.workers or default_workers())
    return simulator.report(plan, assessment.totals, samples)


def require_samples(samples: int, place: str = "samples") -> None:
    if not isinstance(samples, Integral) or not 1 <= samples <= MAX_SAMPLES:
        raise InputError([Fault(place, f"must be a whole number from 1 to {MAX_SAMPLES:,}, not {samples}")])


def with_limits_of(problem: Problem, plan: Plan) -> Problem:
    """The problem, with the deadline and budget that a result was made for where it has none of its own."""
    made_for = plan.limits if isinstance(plan, Result) else Limits()
    for name in ("deadline", "budget"):
        then, now = getattr(made_for, name), getattr(problem.limits, name)
        if then is not None and now is None:
            problem = problem.replace(**{name: then})
        elif then not in (None, now):
            note("", f"the plan was made for the {name} {then:.12g}, and is judged against {now:.12g}")
    return problem


def _plan_faults(problem: Problem, plan: Plan) -> Iterator[str]:
    """What leaves no plan to simulate. One that only breaks links, loads or limits still gives an order."""
    if isinstance(plan, Result) and not plan.has_plan:
        yield f"holds no plan: its status is {plan.status}"
        return
    if faults := list(row_faults(problem, plan)):
        yield from faults
        return
    time, rows = WorkingTime(problem), {row.id: row for row in plan.tasks}
    for row in plan.tasks:
        if not 0 <= row.start <= row.finish < math.inf:
            yield f"'{row.id}' cannot run from {row.start:g} to {row.finish:g}"
    for task in (task for task in problem.tasks if task.actual):
        if task.id not in rows or any(
            task_faults(time, task.model_copy(update={"due": None}), rows[task.id])
        ):
            yield f"the plan does not know what has happened to {named(task)}; replan first"


class Simulator:
    """Simulates plans of one problem."""

    def __init__(self, problem: Problem, seed: int, workers: int) -> None:
        self.problem, self.seed, self.workers = problem, seed, workers
        self.layout, self.luck = Layout(problem), Luck(problem)
        self.batch = max(1, min(_MOST_PER_BATCH, _NUMBERS_PER_BATCH // (1 + len(problem.tasks))))

    def trials(self, plan: Plan) -> Trials:
        return Trials(self.layout, self.luck, plan)

    def in_batches(self, stream: int, samples: range, job: Callable[[Draws], _T]) -> Iterator[_T]:
        """The job's answer for each batch of samples, in order. Each batch has random numbers of its own."""

        def run(first: int) -> _T:
            rng = np.random.default_rng([self.seed, stream, first])
            return job(self.luck.draw(rng, min(self.batch, samples.stop - first)))

        firsts, ahead = samples[:: self.batch], 16 * self.workers
        with ThreadPoolExecutor(self.workers) as pool:
            for i in range(0, len(firsts), ahead):
                yield from pool.map(run, firsts[i : i + ahead])

    def report(self, plan: Plan, totals: Totals, samples: int) -> RiskResult:
        trials, limits = self.trials(plan), self.problem.limits
        deadline = math.inf if limits.deadline is None else limits.deadline
        watch = Watch(self.layout.time, trials)

        def run(draws: Draws) -> tuple[Array, Array, int, Tally]:
            work = trials.exposure.work(draws)
            outcomes = trials.run(work)
            cost = totals.cost + trials.exposure.extra_cost(draws, work)
            tally = Tally.of(watch, trials, draws, outcomes)
            return outcomes.durations, cost, int(outcomes.on_time(deadline).sum()), tally

        durations, costs = np.zeros((2, samples))
        batches = self.in_batches(REPORT, range(samples), run)
        durations[: self.batch], costs[: self.batch], on_time, tally = next(batches)
        for duration, cost, more_on_time, more in batches:
            rows = slice(tally.count, tally.count + more.count)
            durations[rows], costs[rows] = duration, cost
            on_time += more_on_time
            tally.add(more)
        in_budget = int((costs <= (limits.budget or 0) * (1 + TOLERANCE)).sum())
        return RiskResult(
            **({} if limits.deadline is None else _chance("on_time", on_time, samples)),
            **({} if limits.budget is None else _chance("within_budget", in_budget, samples)),
            deadline=limits.deadline,
            budget=limits.budget,
            duration=self._finish(totals.duration, durations),
            cost=_spread(totals.cost, costs),
            total_cost=self._total_cost(totals, durations, costs),
            tasks=tuple(tally.task_risks(trials)),
            drivers=tuple(tally.drivers(self.luck, trials, float(durations.std()))),
            misses=tuple(tally.missed_rules()),
            samples=samples,
            seed=self.seed,
        )

    def _finish(self, planned: float, durations: Array) -> FinishSpread:
        figures = dict(_spread(planned, durations))
        if calendar := self.problem.calendar:
            figures |= {f"{p}_date": calendar.date_at(figures[p], finish=True) for p in ("p50", "p80", "p90")}
        return FinishSpread(**figures, curve=tuple(_percentiles(durations, range(101))))

    def _total_cost(self, totals: Totals, durations: Array, costs: Array) -> Spread | None:
        if totals.total_cost is None:
            return None
        downtime = self.problem.money.downtime if self.problem.money else 0
        extra = costs - totals.cost + downtime * (durations - totals.duration)
        return _spread(totals.total_cost, totals.total_cost + extra)


def report_samples(plan: Plan) -> int:
    """How many samples to report on when nobody has named a number: about a second's worth."""
    affordable = round(_TASKS_PER_SECOND // max(1, len(plan.tasks)), -3)
    return max(_LEAST_REPORTED, min(DEFAULT_SAMPLES, affordable))


def standard_error(chance: float, samples: int) -> float:
    return math.sqrt(chance * (1 - chance) / samples)


def _chance(name: str, hits: int, samples: int) -> dict[str, Any]:
    return {name: hits / samples, f"{name}_error": standard_error(hits / samples, samples)}


def _percentiles(values: Array, percents: Any) -> list[float]:
    """Each is the value of a sample: between two of them may lie a night in which nothing can finish."""
    return list(np.percentile(values, percents, method="inverted_cdf").tolist())


def _spread(planned: float, values: Array) -> Spread:
    p50, p80, p90 = _percentiles(values, (50, 80, 90))
    return Spread(planned=planned, mean=p50 + float((values - p50).mean()), p50=p50, p80=p80, p90=p90)
