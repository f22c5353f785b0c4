"""The time axis and the arrows of a Gantt chart, whatever draws it."""

import math
from collections.abc import Iterator
from datetime import datetime, time, timedelta
from typing import NamedTuple

from hmrcmpsp.model.calendar import Calendar
from hmrcmpsp.model.tasks import Link
from hmrcmpsp.reports.view import PlanView
from hmrcmpsp.reports.wording import number

MAX_CLEAR_ARROWS = 150
"""With more arrows than this, those with slack are left out."""
_TICKS, _DATE_TICKS = 10, 7
_DEADLINE_REACH = 1.5
"""A deadline further off than this many durations would squeeze the bars, and is not drawn."""


class Arrow(NamedTuple):
    """From one end of the job in one row to one end of the job in another."""

    from_row: int
    from_time: float
    to_row: int
    to_time: float
    kind: str
    """strict, flexible, or resource."""
    role: str
    """critical on a critical chain, binding if it holds up another task, or slack."""
    label: str = ""


def horizon(view: PlanView) -> float:
    deadline = view.limits.deadline or 0
    return (
        max(view.duration, deadline) if deadline <= _DEADLINE_REACH * view.duration else view.duration
    ) or 1


def deadline_in_sight(view: PlanView) -> float | None:
    deadline = view.limits.deadline
    return deadline if deadline is not None and deadline <= horizon(view) else None


def axis_title(view: PlanView) -> str:
    return "Working time only" if view.problem.calendar else "Time"


def ticks(view: PlanView) -> list[tuple[float, str]]:
    """(time, label): the starts of days, or of hours in a short plan, where there is a calendar."""
    end, calendar = horizon(view), view.problem.calendar
    if calendar is None:
        return [(at, number(at)) for at in _round_times(end, _TICKS)]
    if len(days := list(_day_ticks(calendar, end))) > 2:
        return days
    return [(at, f"{calendar.date_at(at):%d %b %H:%M}") for at in _round_times(end, _DATE_TICKS)]


def _round_times(end: float, most: int) -> list[float]:
    decade = 10 ** math.floor(math.log10(end / most))
    step = next(decade * factor for factor in (1, 2, 5, 10, 20) if decade * factor * most >= end)
    return [step * i for i in range(int(end / step) + 1)]


def _day_ticks(calendar: Calendar, end: float) -> Iterator[tuple[float, str]]:
    midnight = datetime.combine(calendar.start.date(), time())
    days = (calendar.date_at(end, finish=True) - midnight).days
    last = -math.inf
    for day in range(0, days + 1, 1 + days // (10 * _TICKS)):
        at = max(0.0, calendar.time_at(midnight + timedelta(days=day)))
        if last + end / _DATE_TICKS <= at <= end:
            last = at
            yield at, f"{calendar.date_at(at):{'%d %b %Y' if days > 300 else '%a %d %b'}}"


def link_label(link: Link) -> str:
    """Such as "SS+2"; empty for a plain finish-to-start link."""
    lag = f"{'+' if link.lag > 0 else '−'}{number(abs(link.lag))}" if link.lag else ""
    return "" if link.is_plain else link.type + lag


def arrows(view: PlanView) -> Iterator[Arrow]:
    """Strict links, the flexible ones that are kept, and the other waits of critical tasks."""
    rows = {job.task.id: row for row, job in enumerate(view.jobs)}
    kept = {(link.before, link.after) for link in view.result.kept_links}
    for row, job in enumerate(view.jobs):
        waited = {name: wait.kind for wait in job.waits for name in wait.tasks}
        links = [(link, "strict") for link in job.task.after if link.task in rows]
        links += [(link, "flexible") for link in job.task.prefer_after if (link.task, job.task.id) in kept]
        for link, kind in links:
            before = view.jobs[rows[link.task]]
            from_time = before.finish if link.from_finish else before.start
            to_time = job.finish if link.to_finish else job.start
            role = "slack"
            if waited.get(link.task, "resource") != "resource":
                role = "critical" if job.critical else "binding"
                del waited[link.task]
            yield Arrow(rows[link.task], from_time, row, to_time, kind, role, link_label(link))
        # What is left waits for a resource, or for a link through a skipped task.
        for name, wait in waited.items() if job.critical else ():
            kind = "resource" if wait == "resource" else "strict"
            yield Arrow(rows[name], view.jobs[rows[name]].finish, row, job.start, kind, "critical")
