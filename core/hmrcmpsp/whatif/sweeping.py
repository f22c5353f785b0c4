"""`frontier`: the best value at each of several settings of one limit."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

from hmrcmpsp.config import Config
from hmrcmpsp.errors import InputError, suggestion
from hmrcmpsp.model.base import Frozen, exceeds
from hmrcmpsp.model.problem import Objective, Problem
from hmrcmpsp.model.result import Plan, Result, Status, Totals
from hmrcmpsp.plugin_api.registry import PluginSpec
from hmrcmpsp.reports.wording import listed
from hmrcmpsp.search.reporting import gap_between
from hmrcmpsp.search.solving import DEFAULT_TIME_LIMIT
from hmrcmpsp.search.stopping import closes_gap
from hmrcmpsp.whatif import spacing
from hmrcmpsp.whatif.limits import Limit, tidy
from hmrcmpsp.whatif.searches import Searches, sharing
from hmrcmpsp.whatif.tightest import tightest

_OWN_OBJECTIVE = {"budget": "cost", "deadline": "duration"}
_METHOD: tuple[str, ...] = ("selection", "scheduler", "polish")
_SHARE_OF_AN_END = 0.12


class Point(Plan):
    """The best plan found at one setting of the limit."""

    limit: float
    status: Status
    value: float | None = None
    bound: float | None = None
    gap: float | None = None
    used: float | None = None
    """How much of the limit the plan takes."""
    buys: float | None = None
    """The change in value from the point before."""
    buys_per_unit: float | None = None
    totals: Totals | None = None


class Frontier(Frozen):
    format: Literal[1] = 1
    name: str
    vary: str
    objective: Objective
    current: float | None
    """The problem's own setting."""
    status: Literal["feasible", "infeasible", "unknown"]
    """Infeasible is a proof that no setting in the range has a plan."""
    interrupted: bool
    points: tuple[Point, ...]
    """From tight to loose, each strictly better than the one before."""
    left_out: tuple[Point, ...]
    """The settings with no plan, or with none better than a tighter setting's; without their tasks."""

    def to_dict(self) -> dict[str, Any]:
        data = self.model_dump(mode="json")
        for point, dumped in zip(self.points, data["points"], strict=True):
            dumped["tasks"] = [task.model_dump(mode="json", exclude_none=True) for task in point.tasks]
        return data


def frontier(
    problem: Problem,
    vary: str,
    *,
    values: Sequence[float] | None = None,
    low: float | None = None,
    high: float | None = None,
    points: int | None = None,
    reliability: PluginSpec | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    on_point: Callable[[int, int, str], None] | None = None,
    **arguments: Any,
) -> Frontier:
    """The trade-off between the objective and `vary`: "budget", "deadline" or a resource's id.

    The settings are `values`, or `points` even steps from `low` to `high`. By default they are round numbers
    from the tightest setting with a plan to what the best plan takes. The time and evaluation limits are for
    the whole curve. A limit on the objective itself buys nothing, so another objective then takes its place.
    Other arguments go to `solve`.
    """
    limit = _limit_named(problem, vary)
    spacing.check(values, low, high, points)
    Config().override(time_limit=time_limit, max_evaluations=max_evaluations)
    if problem.objective == _OWN_OBJECTIVE.get(limit.name):
        other = "cost" if problem.objective == "duration" else "duration"
        problem = problem.model_copy(update={"objective": "reliability" if problem.components else other})
    # The chosen method finds the points; the tight end of the range is left to the default solver.
    method = {name: arguments.pop(name) for name in _METHOD if name in arguments}
    sweep = _Sweep(problem, limit, method)
    seconds = time_limit or (None if max_evaluations else DEFAULT_TIME_LIMIT)
    is_whole = False
    with sharing(seconds, max_evaluations, reliability, **arguments) as searches:
        sweep.settings = sorted(set(values)) if values else sweep.choose(searches, low, high, points)
        for done, setting in enumerate(sweep.settings):
            if on_point:
                on_point(done, len(sweep.settings), f"{vary} {setting:,.10g}")
            sweep.solve(searches, setting, 1 / (len(sweep.settings) - done))
        is_whole = not searches.allowance.interrupt.is_set()
    kept, left_out = _split([sweep.point(setting) for setting in sweep.settings], sweep.sign)
    is_hopeless = sweep.bound(max(sweep.settings, default=math.inf)) == math.inf
    return Frontier(
        name=problem.name,
        vary=vary,
        objective=problem.objective,
        current=limit.current(problem),
        status="feasible" if kept else "infeasible" if is_hopeless else "unknown",
        interrupted=not is_whole,
        points=tuple(kept),
        left_out=tuple(left_out),
    )


def _limit_named(problem: Problem, vary: str) -> Limit:
    names = [*_OWN_OBJECTIVE, *(resource.id for resource in problem.resources)]
    if vary not in names:
        raise InputError(f"cannot vary '{vary}' (choose from {listed(names, 20)}){suggestion(vary, names)}")
    return Limit(vary) if vary in _OWN_OBJECTIVE else Limit("capacity", vary)


@dataclass
class _Sweep:
    """Pools all findings: a plan serves every setting that it fits, and a bound every tighter one."""

    problem: Problem
    limit: Limit
    method: dict[str, Any]
    settings: list[float] = field(default_factory=list)
    _plans: list[tuple[float, float, Result]] = field(default_factory=list)
    """The loss of each, and how much of the limit it takes."""
    _bounds: list[tuple[float, float]] = field(default_factory=list)
    """A setting, and the loss that no plan there can beat."""

    @property
    def sign(self) -> int:
        return -1 if self.problem.objective == "reliability" else 1

    def solve(
        self, searches: Searches, setting: float | None, share: float, start: Plan | None = None
    ) -> None:
        reach = math.inf if setting is None else setting
        loss, _, best = self._best(reach)
        if closes_gap(loss, self.bound(reach)):
            return
        problem = self.limit.at(self.problem, setting)
        result = searches.solve(problem, share, start_from=best or start, **self.method)
        if result.totals and result.value is not None:
            taken = tidy(self.limit.taken(problem, result, result.totals))
            self._plans.append((self.sign * result.value, taken, result))
        if result.status == "infeasible" or result.bound is not None:
            self._bounds.append((reach, math.inf if result.bound is None else self.sign * result.bound))

    def choose(
        self, searches: Searches, low: float | None, high: float | None, points: int | None
    ) -> list[float]:
        """The settings to try. An end that is not given is found by a search of its own."""
        problem, limit = self.problem, self.limit
        current, are_both_given = limit.current(problem), low is not None and high is not None
        if high is None:
            self.solve(searches, None, _SHARE_OF_AN_END)
        if low is None and self.bound(math.inf) < math.inf:
            found = tightest(problem, limit, searches.part(_SHARE_OF_AN_END))
            if found.value is not None:
                self.solve(searches, found.value, _SHARE_OF_AN_END / 2, found.plan)
            elif found.proven:
                self._bounds.append((math.inf, math.inf))
            low = min((taken for _, taken, _ in self._plans), default=found.value)
        if low is None:
            return [] if high is None else [high]
        if high is None:
            _, taken, _ = self._best(math.inf)
            # With no limit on a resource, a plan takes all it can; twice the crew is as far as anyone asks.
            ceiling = 2 * max(low, current or 0) if limit.resource else 0
            high = max(low, min(taken, ceiling or math.inf))
        return spacing.settings(
            min(low, high), high, points, limit.unit(problem), None if are_both_given else current
        )

    def bound(self, setting: float) -> float:
        return max((loss for reach, loss in self._bounds if reach >= setting), default=-math.inf)

    def point(self, setting: float) -> Point:
        (loss, taken, best), floor = self._best(setting), self.bound(setting)
        bound = self.sign * min(floor, loss) + 0.0 if math.isfinite(floor) else None
        if not best:
            return Point(limit=setting, status="infeasible" if floor == math.inf else "unknown", bound=bound)
        return Point(
            limit=setting,
            status="optimal" if closes_gap(loss, floor) else "feasible",
            value=best.value,
            bound=bound,
            gap=gap_between(best.value, bound),
            used=taken,
            totals=best.totals,
            tasks=best.tasks,
        )

    def _best(self, setting: float) -> tuple[float, float, Result | None]:
        fitting = (plan for plan in self._plans if not exceeds(plan[1], setting))
        return min(fitting, key=lambda plan: plan[:2], default=(math.inf, 0.0, None))


def _split(points: Sequence[Point], sign: int) -> tuple[list[Point], list[Point]]:
    """The points that improve on all tighter ones, with what each buys; and the others."""
    kept: list[Point] = []
    left_out = []
    for point in points:
        before = kept[-1].value if kept else None
        if point.value is None or (before is not None and not exceeds(sign * before, sign * point.value)):
            left_out.append(point.model_copy(update={"tasks": ()}))
        elif before is None:
            kept.append(point)
        else:
            buys = tidy(point.value - before)
            per_unit = buys / (point.limit - kept[-1].limit)
            kept.append(point.model_copy(update={"buys": buys, "buys_per_unit": per_unit}))
    return kept, left_out
