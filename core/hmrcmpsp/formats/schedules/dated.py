"""A plan as MS Project can hold it: whole minutes on a calendar, and one link between any two tasks."""

from dataclasses import dataclass
from datetime import date, datetime, time, timedelta
from graphlib import TopologicalSorter

from hmrcmpsp.errors import InputError
from hmrcmpsp.model.calendar import WEEKDAYS, Calendar
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Plan
from hmrcmpsp.model.tasks import Link

_FIRST_YEAR, _LAST_YEAR = 1984, 2149
ASSUMED_CALENDAR = (
    "The problem has no calendar, so one is assumed: a time unit is a working day, Monday to Friday, "
    "08:00-12:00 and 13:00-17:00, from the Monday after the export."
)


@dataclass(frozen=True)
class MinuteLink:
    task: str
    type: str
    lag: int


class DatedPlan:
    def __init__(self, problem: Problem, plan: Plan) -> None:
        self.calendar = problem.calendar or _assumed_calendar()
        start = self.calendar.start.replace(second=0, microsecond=0)
        self._in_minutes = self.calendar.model_copy(update={"unit": "minute", "start": start})
        # Rounding the ends, not the durations, keeps what followed each other from overlapping.
        self.minutes = {row.id: (self.minute(row.start), self.minute(row.finish)) for row in plan.tasks}
        self.last_minute = max((finish for _, finish in self.minutes.values()), default=0)
        self.end_of_time = self._in_minutes.time_at(datetime(_LAST_YEAR, 12, 31))
        if start.year < _FIRST_YEAR or self.last_minute > self.end_of_time:
            raise InputError(
                f"MS Project holds the years {_FIRST_YEAR} to {_LAST_YEAR} only; check the calendar's unit"
            )
        self._waits = _links_between_done(problem, set(self.minutes))

    def minute(self, working_time: float) -> int:
        return round(round(working_time * self.calendar.unit_seconds / 60, 6))

    def date(self, minute: int, *, finish: bool = False) -> datetime:
        return self._in_minutes.date_at(minute, finish=finish)

    def dates(self, task: str) -> tuple[datetime, datetime]:
        start, finish = self.minutes[task]
        return self.date(start), self.date(finish, finish=finish > start)

    def links(self, task: str) -> list[MinuteLink]:
        """The tightest link from each predecessor, with a lag that rounding cannot make move the task."""
        candidates = []
        for link in self._waits[task]:
            gap = self.minutes[task][link.to_finish] - self.minutes[link.task][link.from_finish]
            lag = min(self.minute(link.lag), gap)
            candidates.append((gap - lag, MinuteLink(link.task, link.type, lag)))
        tightest: dict[str, MinuteLink] = {}
        for _, candidate in sorted(candidates, key=lambda pair: pair[0]):
            tightest.setdefault(candidate.task, candidate)
        return list(tightest.values())


def _assumed_calendar() -> Calendar:
    today = date.today()
    return Calendar(
        start=datetime.combine(today + timedelta(days=7 - today.weekday()), time(8)),
        unit="day",
        working_days=WEEKDAYS[:5],
        working_hours=("08:00-12:00", "13:00-17:00"),
    )


def _links_between_done(problem: Problem, done: set[str]) -> dict[str, list[Link]]:
    """Each task's strict links from done tasks, with those that skipped tasks pass on."""
    after = {task.id: task.after for task in problem.tasks}
    waits: dict[str, list[Link]] = {}
    for name in TopologicalSorter({n: [k.task for k in links] for n, links in after.items()}).static_order():
        lags: dict[tuple[str, str], float] = {}
        for link in after[name]:
            found: list[tuple[str, str, float]] = []
            if link.task in done:
                found = [(link.task, link.type, link.lag)]
            elif problem.keep_order_through_skipped:
                found = [(k.task, k.type[0] + link.type[1], k.lag + link.lag) for k in waits[link.task]]
            for task, kind, lag in found:
                lags[task, kind] = max(lag, lags.get((task, kind), lag))
        waits[name] = [Link.model_construct(task=t, type=kind, lag=lag) for (t, kind), lag in lags.items()]
    return waits
