"""The shutdown rules of a problem, in words."""

from collections.abc import Iterator

from hmrcmpsp.model.calendar import WEEKDAYS, Calendar
from hmrcmpsp.model.plant import Resource
from hmrcmpsp.model.tasks import Link, Task
from hmrcmpsp.reports.timeline import link_label
from hmrcmpsp.reports.verdict import time_span
from hmrcmpsp.reports.view import PlanView, label
from hmrcmpsp.reports.wording import listed, moment

_MAX_LISTED = 12


def general_rules(view: PlanView) -> list[str]:
    problem = view.problem
    rules = [_calendar(problem.calendar)] if problem.calendar else []
    if problem.keep_order_through_skipped:
        rules.append(
            "Order holds through skipped tasks: what follows one still waits for what came before it."
        )
    return rules + [_capacity(view, resource) for resource in problem.resources if resource.changes]


def task_rules(view: PlanView) -> list[tuple[Task, str]]:
    """The tasks that have any rule beyond plain links."""
    return [(task, text) for task in view.problem.tasks if (text := "; ".join(_rules_of(view, task)))]


def _calendar(calendar: Calendar) -> str:
    days = ", ".join(day.title() for day in WEEKDAYS if day in calendar.working_days)
    holidays = listed([str(day) for day in sorted(calendar.holidays)], _MAX_LISTED)
    return (
        f"Times are working {calendar.unit}s from {moment(calendar.start)}. "
        f"Work goes on {days}, {' and '.join(calendar.working_hours)}{', but not on ' if holidays else ''}"
        f"{holidays}."
    )


def _capacity(view: PlanView, resource: Resource) -> str:
    problem = view.problem
    steps = [
        f"{capacity:g} " + (f"after {time_span(problem, at)}" if resource.repeat else f"from {view.when(at)}")
        for at, capacity in resource.pattern[1 : _MAX_LISTED + 1]
    ]
    if len(resource.pattern) > _MAX_LISTED + 1:
        steps.append("and so on")
    repeat = f"; this repeats every {time_span(problem, resource.repeat)}" if resource.repeat else ""
    return f"{label(resource)}: {', '.join([f'{resource.pattern[0][1]:g} at first', *steps])}{repeat}."


def _rules_of(view: PlanView, task: Task) -> Iterator[str]:
    yield from (_link(link) for link in task.after if not link.is_plain)
    yield from (f"preferably {_link(link)}" for link in task.prefer_after if not link.is_plain)
    if task.release:
        yield f"released {view.when(task.release)}"
    if task.due is not None:
        yield f"due {view.when(task.due, finish=True)}"
    if task.pin and task.pin.mode is not None:
        yield f"pinned to mode {task.pin.mode}"
    if task.pin and task.pin.start is not None:
        yield f"pinned to start {view.when(task.pin.start)}"
    if task.requires:
        yield f"requires {listed(task.requires, _MAX_LISTED)}"
    if task.excludes:
        yield f"excludes {listed(task.excludes, _MAX_LISTED)}"


def _link(link: Link) -> str:
    return f"after {link.task} ({link_label(link)})"
