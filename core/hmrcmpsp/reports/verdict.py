"""The decision in words: how good the plan is, its figures against the limits, or why there is none."""

from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context

from hmrcmpsp.model.base import exceeds
from hmrcmpsp.model.problem import Limits, Problem
from hmrcmpsp.model.result import Remedy, Result, Totals
from hmrcmpsp.reports.wording import counted, number, percent, probability, signed

GOALS = {"reliability": "most reliability", "cost": "least cost", "duration": "least duration"}
_STOPS = {
    "time": "at its time limit",
    "evaluations": "at its evaluation limit",
    "interrupt": "when interrupted",
}
_LIMIT_NAMES = {"min_reliability": "minimum reliability", "min_gain": "minimum gain"}


@dataclass(frozen=True)
class Figure:
    """One total of a plan, beside its limit."""

    label: str
    value: str
    limit: str
    share: float | None = None
    """How much of an upper limit it takes."""


def headline(result: Result) -> str:
    if result.status == "optimal":
        return f"Optimal: proven the best plan for {GOALS[result.objective]}."
    if result.status == "infeasible":
        return "Infeasible: it is proven that no plan keeps every rule and limit."
    if result.status == "unknown":
        return "Unknown: no plan was found, and it is not proven that none exists."
    if result.bound is None:
        return f"Feasible: the best plan found for {GOALS[result.objective]}; no bound on it is proven."
    proven = f"it is proven that no plan {_beyond(result, result.bound)}"
    return f"Feasible, with a gap of {percent(result.gap)}: {proven}."


def _beyond(result: Result, bound: float) -> str:
    if result.objective != "reliability":
        better = "costs less" if result.objective == "cost" else "is shorter"
        return f"{better} than {_rounded(bound, ROUND_FLOOR)}"
    is_reliability = result.totals and result.totals.reliability == result.value
    return f"{'has a reliability' if is_reliability else 'scores'} above {_rounded(bound, ROUND_CEILING)}"


def _rounded(value: float, direction: str) -> str:
    """Six digits, or all before the point, rounded so that a claim about the figure stays true."""
    digits = Context(prec=max(6, len(f"{value:.0f}")), rounding=direction).create_decimal(f"{value:.12g}")
    return f"{float(digits):,.15g}"


def effort(result: Result) -> str:
    """What made the result, and why it stopped."""
    method, stop = result.method, _STOPS.get(result.stopped)
    if not method:
        return ""
    return (
        f"Model {method.reliability.name}, selection {method.selection.name}, "
        f"scheduler {method.scheduler.name}, seed {method.seed}: "
        f"{counted(result.evaluations, 'evaluation')} in {result.seconds:.1f} s"
        + (f", stopped {stop}." if stop else ".")
    )


def time_span(problem: Problem, time: float) -> str:
    return counted(time, problem.calendar.unit) if problem.calendar else number(time)


def figures(problem: Problem, limits: Limits, totals: Totals, before: float | None) -> list[Figure]:
    found = []
    if totals.reliability is not None:
        change = "" if before is None else f"{probability(before)} → "
        found.append(
            Figure("Reliability", change + probability(totals.reliability), _least(limits.min_reliability))
        )
    if totals.gain is not None:
        found.append(Figure("Gain", signed(totals.gain), _least(limits.min_gain) or "over doing nothing"))
    return [
        *found,
        _capped("Cost", number(totals.cost), totals.cost, "budget", limits.budget),
        _capped(
            "Duration", time_span(problem, totals.duration), totals.duration, "deadline", limits.deadline
        ),
    ]


def _least(limit: float | None) -> str:
    return "" if limit is None else f"at least {limit:.10g} required"


def _capped(label: str, shown: str, amount: float, name: str, limit: float | None) -> Figure:
    if limit is None:
        return Figure(label, shown, f"no {name}")
    if exceeds(amount, limit):
        room = f"{number(amount - limit)} over"
    else:
        room = f"{number(limit - amount)} to spare" if exceeds(limit, amount) else "all used"
    return Figure(label, shown, f"{name} {number(limit)}, {room}", amount / limit if limit else None)


def reasons(result: Result) -> list[str]:
    found = list(result.explanation.reasons) if result.explanation else []
    if result.status == "unknown":
        found.append("A longer search (--time-limit) may find a plan, or prove that there is none.")
    return found


def way_out(result: Result) -> str:
    """Such as "Feasible with a deadline of 9, or a budget of 12,400."; empty if no remedy was found."""
    remedies = result.explanation.remedies if result.explanation else ()
    ways = [f"a {_limit_name(r)} of {_needed(r)}" for r in remedies if r.needed is not None]
    return f"Feasible with {', or '.join(ways)}." if ways else ""


def remedies(result: Result) -> list[str]:
    """For each limit, how far it alone must move, and whether that figure is proven."""
    return [_remedy(remedy) for remedy in (result.explanation.remedies if result.explanation else ())]


def _remedy(remedy: Remedy) -> str:
    subject = f"The {_limit_name(remedy)} (now {remedy.current:,.12g})"
    if remedy.needed is None:
        if remedy.proven:
            return f"{subject}: moving it alone cannot help (proven)."
        return f"{subject}: no value was found that helps alone (not proven)."
    nearer = "more" if remedy.limit in _LIMIT_NAMES else "less"
    proof = f"proven that no {nearer} will do" if remedy.proven else f"{nearer} might do (not proven)"
    return f"{subject}: a plan exists at {_needed(remedy)}; {proof}."


def _limit_name(remedy: Remedy) -> str:
    return (
        f"'{remedy.resource}' capacity" if remedy.resource else _LIMIT_NAMES.get(remedy.limit, remedy.limit)
    )


def _needed(remedy: Remedy) -> str:
    """The figure in a form that still has a plan when it is typed back in."""
    needed = remedy.needed or 0
    return _rounded(needed, ROUND_FLOOR) if remedy.limit in _LIMIT_NAMES else f"{needed:,.12g}"
