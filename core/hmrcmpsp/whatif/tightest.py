"""The tightest value of one limit at which a plan exists, with all others as they are."""

import math
from dataclasses import dataclass

from hmrcmpsp.model.problem import Objective, Problem
from hmrcmpsp.model.result import Plan, Result
from hmrcmpsp.plugin_api.registry import create_model
from hmrcmpsp.search.stopping import OPTIMALITY
from hmrcmpsp.whatif.limits import Limit, tidy
from hmrcmpsp.whatif.searches import Searches

_OBJECTIVES: dict[str, Objective] = {"deadline": "duration", "budget": "cost", "min_gain": "reliability"}
_MOST_PROBES = 60


@dataclass(frozen=True)
class Tightest:
    value: float | None
    """None if no plan was found at any value."""
    proven: bool
    plan: Plan | None = None


def tightest(
    problem: Problem,
    limit: Limit,
    searches: Searches,
    *,
    fails_at: float | None = None,
    start: Plan | None = None,
) -> Tightest:
    """`fails_at` is a value that is proven to have no plan."""
    lifted = limit.at(problem, None)
    objective = _objective_of(problem, limit, searches)
    if objective:
        result = searches.solve(
            lifted.model_copy(update={"objective": objective}), 1, polish=False, start_from=start
        )
    else:
        result = searches.find_any(lifted, 0.5, start)
    if not result.has_plan:
        return Tightest(None, result.status == "infeasible")
    if not objective:
        return _bisect(problem, limit, searches, result, fails_at)
    value = _taken(problem, limit, result)
    # Mandatory renewal of a part with early failures can leave a gain below any limit.
    return Tightest(value if value >= 0 else None, result.status == "optimal", result)


def _objective_of(problem: Problem, limit: Limit, searches: Searches) -> Objective | None:
    """The objective whose optimum is the limit's tightest value, if there is one."""
    if limit.name != "min_reliability":
        return _OBJECTIVES.get(limit.name)
    form = create_model(problem, searches.reliability)[0].compiled_form(problem)
    return "reliability" if form and form.measure == "diagram" else None


def _taken(problem: Problem, limit: Limit, result: Result) -> float:
    assert result.totals
    return tidy(limit.taken(problem, result, result.totals))


def _bisect(
    problem: Problem, limit: Limit, searches: Searches, best: Result, fails_at: float | None
) -> Tightest:
    """Close in from a plan on one side and values without one on the other. `sign` makes larger looser."""
    sign, unit = (1 if limit.resource else -1), limit.unit(problem)
    holds = sign * _taken(problem, limit, best)
    beyond_all = -(unit or OPTIMALITY) if limit.resource else -1 - OPTIMALITY
    fails = beyond_all if fails_at is None else sign * fails_at
    if unit:
        fails = unit * math.floor(tidy(fails / unit))
    is_proven = True
    for probe in range(_MOST_PROBES):
        step = unit or OPTIMALITY * abs(holds)
        if (limit.resource and holds == 0) or tidy(holds - step) <= tidy(fails):
            return Tightest(sign * holds + 0.0, is_proven, best)
        if searches.is_spent:
            break
        guess = _guess(probe, fails, holds, unit, limit.least_demand(problem) if limit.resource else None)
        result = searches.find_any(limit.at(problem, sign * guess), 1 / 3, start_from=best)
        if result.has_plan:
            best, holds = result, sign * _taken(problem, limit, result)
        else:
            # A proof at this value also covers every tighter one that was left open.
            fails, is_proven = guess, result.status == "infeasible"
    return Tightest(sign * holds + 0.0, False, best)


def _guess(probe: int, fails: float, holds: float, unit: float, least_demand: float | None) -> float:
    """Mostly the middle. But one large task often sets a capacity, and the plan in hand is often the best."""
    if probe == 0 and least_demand is not None and fails < least_demand < holds:
        return least_demand
    if probe % 3 == 1:
        return tidy(holds - (unit or OPTIMALITY * abs(holds)))
    middle = (fails + holds) / 2
    return tidy(unit * math.floor(tidy(middle / unit))) if unit else middle
