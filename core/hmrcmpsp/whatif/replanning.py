"""`replan`: a new plan for work that is under way, and how it differs from the old one."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from typing import Any, Literal, get_args

from hmrcmpsp.errors import Fault, InputError
from hmrcmpsp.formats.values import parse_moment
from hmrcmpsp.model.base import MAX_NUMBER, differ, exceeds
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Change, Plan, PlannedTask, Replanning, Result
from hmrcmpsp.plugin_api.registry import PluginSpec, create_model
from hmrcmpsp.reports.view import recorded_model
from hmrcmpsp.reports.wording import moment, number
from hmrcmpsp.search.reporting import plan_details
from hmrcmpsp.search.solving import solve
from hmrcmpsp.whatif.explaining import explain
from hmrcmpsp.whatif.past import Past

OnClash = Literal["refuse", "postpone", "accept"]
_WAYS_OUT = (
    "if that work has not in fact started, add --on-clash postpone; if it went ahead all the same, "
    "--on-clash accept; or pin the real starts in the problem"
)


def replan(
    problem: Problem,
    plan: Plan,
    at: float | datetime | str,
    *,
    on_clash: OnClash = "refuse",
    reliability: PluginSpec | None = None,
    **arguments: Any,
) -> Result:
    """The best plan that keeps what `plan` starts before `at`, and starts nothing else before then.

    Of equally good plans it takes the one that moves least; `Result.replanning` lists the changes. Where the
    corrected problem says that started work broke a rule, only the planner knows what happened: `on_clash`
    refuses with `InputError`, postpones that work, or accepts the breach. Other arguments go to `solve`.
    """
    time = _time_of(problem, at)
    _check(problem, plan, on_clash)
    reliability = reliability or (recorded_model(plan) if isinstance(plan, Result) else None)
    model = create_model(problem, reliability)[0]
    past = Past(problem, plan, time, model)
    postponed = list(past.postpone()) if on_clash == "postpone" else []
    clashes = past.clashes()
    if clashes and on_clash == "refuse":
        raise InputError(Fault("", words) for words in [*(clash.words for clash in clashes), _WAYS_OUT])
    remaining = past.remaining_problem()
    result = solve(remaining, reliability=reliability, stay_close_to=plan, **arguments)
    result = explain(remaining, result, reliability=reliability)
    if result.has_plan:
        known = {task.id for task in problem.tasks}
        own = Plan(tasks=tuple(row for row in result.tasks if row.id in known))
        result = Result.model_validate(dict(result) | plan_details(problem, own, model))
    notes = [
        *(f"Postponed '{clash.task}': by the old plan, {clash.words}." for clash in postponed),
        *(f"Accepted, though it breaks a rule: {clash.words}." for clash in clashes),
        *_other_notes(past, plan),
    ]
    changes = tuple(_changes(problem, plan, result)) if result.has_plan else ()
    replanning = Replanning(at=time, started=tuple(past.started), changes=changes, notes=tuple(notes))
    return result.model_copy(update={"replanning": replanning})


def _time_of(problem: Problem, at: float | datetime | str) -> float:
    if isinstance(at, str):
        with suppress(ValueError):
            at = float(at)
    if isinstance(at, int | float):
        if not 0 <= at <= MAX_NUMBER:
            raise InputError([Fault("--at", f"must be a time from 0 to {MAX_NUMBER:g}, not {at:g}")])
        return at
    if not problem.calendar:
        raise InputError([Fault("--at", f"must be a number, as the problem has no calendar, not '{at}'")])
    try:
        date = parse_moment(at)
    except ValueError as error:
        raise InputError([Fault("--at", str(error))]) from None
    if date.tzinfo:
        raise InputError([Fault("--at", "give the plant's local time, without a time zone")])
    if date < problem.calendar.start:
        raise InputError([Fault("--at", f"is before the calendar's start, {moment(problem.calendar.start)}")])
    return problem.calendar.time_at(date)


def _check(problem: Problem, plan: Plan, on_clash: str) -> None:
    counts = Counter(row.id for row in plan.tasks)
    causes = [f"the plan has '{name}' {count} times" for name, count in counts.items() if count > 1]
    causes += [f"the plan starts '{row.id}' before time 0" for row in plan.tasks if row.start < 0]
    if isinstance(plan, Result) and not plan.has_plan:
        causes.append(f"there is no plan to start from: its status is {plan.status}")
    if counts and problem.tasks and not any(task.id in counts for task in problem.tasks):
        causes.append("the plan has none of this problem's tasks; is it of another problem?")
    if on_clash not in get_args(OnClash):
        causes.append(f"--on-clash must be refuse, postpone or accept, not '{on_clash}'")
    if causes:
        raise InputError(Fault("", cause) for cause in causes)


def _other_notes(past: Past, plan: Plan) -> Iterator[str]:
    problem = past.problem
    known = {task.id for task in problem.tasks}
    for row in plan.tasks:
        if row.id not in known and exceeds(past.at, row.start):
            yield f"'{row.id}' had started but has left the problem, so its cost and gain do not count."
    if not isinstance(plan, Result):
        return
    if plan.objective != problem.objective:
        yield f"The old plan's objective was {plan.objective}; this one's is {problem.objective}."
    for name, then in plan.limits if "limits" in plan.model_fields_set else ():
        if then != (now := getattr(problem.limits, name)):
            old, new = ("none" if limit is None else number(limit) for limit in (then, now))
            yield f"The old plan's {name} was {old}; this one's is {new}."


def _changes(problem: Problem, old: Plan, new: Plan) -> Iterator[Change]:
    known = {task.id for task in problem.tasks}
    before = {row.id: row for row in old.tasks}
    for after in new.tasks:
        row = before.pop(after.id, None)
        if kind := _difference(row, after) if row else "added":
            yield Change(id=after.id, kind=kind, before=row, after=after)
    for name, row in before.items():
        yield Change(id=name, kind="dropped" if name in known else "removed", before=row)


def _difference(before: PlannedTask, after: PlannedTask) -> Literal["mode", "moved", "duration"] | None:
    if before.mode != after.mode:
        return "mode"
    if differ(before.start, after.start):
        return "moved"
    return "duration" if differ(before.finish, after.finish) else None
