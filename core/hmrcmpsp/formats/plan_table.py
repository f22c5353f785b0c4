"""A plan as a table with a row for each task that is done, as it is after someone edited it."""

import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import Any, TypeVar

from hmrcmpsp.errors import Fault, InputError
from hmrcmpsp.formats.grid import Grid
from hmrcmpsp.formats.table import Table, parsed
from hmrcmpsp.formats.text import note
from hmrcmpsp.formats.values import decimal_mark, folded, parse_id, parse_moment, parse_number
from hmrcmpsp.model.base import exceeds
from hmrcmpsp.model.calendar import Calendar
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Plan, PlannedTask

_T = TypeVar("_T")
_Numbers = dict[str, float | None]
_NUMBERS = ("start", "finish", "duration", "baseline start", "baseline finish")
_ONLY_SHOWN = ("name", "cost", "component", "gain", "critical", "waits for")
_COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys((*_NUMBERS, *_ONLY_SHOWN), ()),
    "task": ("id", "task id"),
    "mode": ("mode id",),
    "start": ("start time",),
    "finish": ("finish time", "end"),
    "start date": (),
    "finish date": ("end date",),
}
_DATE_SLACK_SECONDS = 59.9
"""A spreadsheet that saves a CSV file drops the seconds of its dates."""
_DAY_AND_MONTH = re.compile(r"(\d\d?)[/-](\d\d?)[/-](\d{4})(.*)")
_MAX_NOTES = 10


def is_date_of(time: float, date: datetime, calendar: Calendar) -> bool:
    return abs(calendar.time_at(date) - time) * calendar.unit_seconds < _DATE_SLACK_SECONDS


def _same(a: float, b: float | None) -> bool:
    return b is not None and not exceeds(a, b) and not exceeds(b, a)


def _resource_column(title: Any) -> str | None:
    return str(title) if folded(title).startswith("uses") else None


class PlanTable:
    """A time can stand in a row twice, as a number and as a date. The baseline tells which was edited."""

    def __init__(self, grid: Grid, problem: Problem | None) -> None:
        self.faults: list[Fault] = []
        self.notes: list[Fault] = []
        self.table = Table(grid, _COLUMNS, ("task",), self.faults, _resource_column)
        self.mark = decimal_mark((v for name in _NUMBERS for v in self.table.values(name)), grid.mark)
        self.tasks = {task.id: task for task in problem.tasks} if problem else {}
        self.calendar = problem.calendar if problem else None

    def read(self) -> Plan:
        grid, columns = self.table.grid, self.table.columns
        if not self.faults and "start" not in columns and not (self.calendar and "start date" in columns):
            cause = "holds no plan: it needs the columns task and start, or with a calendar start date"
            self.faults.append(Fault(grid.place(), cause))
        if self.faults:
            raise InputError(self.faults, grid.path)
        self.table.report_other_columns()
        if "start date" in columns and not self.calendar:
            self.notes.append(Fault(grid.place(), "the dates are not read, because there is no calendar"))
        rows = [self._row(row) for row in self.table.rows()]
        if self.faults:
            raise InputError(self.faults, grid.path)
        for remark in self.notes[:_MAX_NOTES]:
            note(grid.path, str(remark))
        if len(self.notes) > _MAX_NOTES:
            note(grid.path, f"and {len(self.notes) - _MAX_NOTES:,} more such notes")
        return Plan(tasks=tuple(filter(None, rows)))

    def _row(self, row: int) -> PlannedTask | None:
        known_faults = len(self.faults)
        name, mode = self._value(row, "task", parse_id), self._value(row, "mode", parse_id)
        numbers = {column: self._value(row, column, self._parse_number) for column in _NUMBERS}
        start = self._time(row, "start", numbers)
        if len(self.faults) > known_faults:
            return None
        if name is None:
            return self._fault(row, "task", "names no task")
        if start is None:
            return self._fault(row, "start", f"'{name}' has no start; to skip the task, delete its row")
        # An unknown task or mode is left for the check to name.
        durations = {m.id: m.duration for m in self.tasks[name].modes} if name in self.tasks else {}
        if mode is None and (len(durations) > 1 or not self.tasks):
            return self._fault(row, "mode", f"'{name}' needs a mode, such as {next(iter(durations), 1)}")
        mode = mode or next(iter(durations), "1")
        finish = self._finish(row, start, durations.get(mode, numbers["duration"]), numbers)
        return PlannedTask(id=name, mode=mode, start=start, finish=finish)

    def _finish(self, row: int, start: float, duration: float | None, numbers: _Numbers) -> float:
        """A finish that someone typed stands, to be checked. An untouched one follows the start and mode."""
        given = self._time(row, "finish", numbers, None if duration is None else start + duration)
        if duration is None:
            if given is None and not self.tasks:
                self._fault(row, "finish", "the row has neither a finish nor a duration")
            return start if given is None else given
        old_start, old_finish, length = (
            numbers["baseline start"],
            numbers["baseline finish"],
            numbers["duration"],
        )
        is_old_length = old_start is not None and _same(old_start + (length or 0), old_finish)
        if length is not None and not is_old_length and not _same(duration, length):
            self._note(row, "duration", f"the duration is not read; the mode takes {duration:.10g}")
        if given is None:
            return start + duration
        if _same(given, old_finish) and not _same(given, start + duration):
            self._note(
                row,
                "finish",
                f"the finish follows the start and mode: {start + duration:.10g}, not {given:.10g}",
            )
            return start + duration
        return given

    def _time(self, row: int, end: str, numbers: _Numbers, expected: float | None = None) -> float | None:
        """The row's start or finish. A date that is `expected` to the minute is taken to mean just that."""
        time, old = numbers[end], numbers[f"baseline {end}"]
        column = f"{end} date"
        known = [t for t in (time, old, expected) if t is not None]
        date = self._value(row, column, partial(self._parse_date, known)) if self.calendar else None
        if not (date and self.calendar):
            return time
        dated = self.calendar.time_at(date)
        meant = next((t for t in known if is_date_of(t, date, self.calendar)), dated)
        if meant != old:
            self._note_if_off_hours(row, column, date, dated)
        if time is None or meant == time:
            return meant
        if meant == old:
            self._note(row, end, f"the {end} was changed to {time:.10g}, so its old date is not read")
            return time
        if _same(time, old):
            self._note(row, column, f"the date was changed, so the {end} is {meant:.10g}, not {time:.10g}")
            return meant
        cause = f"{date:%Y-%m-%d %H:%M} is time {dated:.10g}, but the {end} is {time:.10g}; clear one"
        return self._fault(row, column, cause)

    def _note_if_off_hours(self, row: int, column: str, date: datetime, time: float) -> None:
        if self.calendar and time >= 0:
            meant = self.calendar.date_at(time, finish=column == "finish date")
            if abs((meant - date).total_seconds()) > _DATE_SLACK_SECONDS:
                self._note(row, column, f"is outside working time, and counts as {meant:%Y-%m-%d %H:%M}")

    def _value(self, row: int, column: str, parse: Callable[[Any], _T]) -> _T | None:
        return parsed(self.table.cell(row, column), parse, self.faults, column)

    def _parse_date(self, known: list[float], value: Any) -> datetime:
        """Spreadsheets save CSV dates such as 3/8/2027. The row's times can tell the day from the month."""
        if self.calendar and (match := _DAY_AND_MONTH.fullmatch(str(value))):
            for month, day in ((match[1], match[2]), (match[2], match[1])):
                with suppress(ValueError):
                    date = parse_moment(f"{match[3]}-{month}-{day}{match[4]}")
                    if any(is_date_of(time, date, self.calendar) for time in known):
                        return date
        return parse_moment(value)

    def _parse_number(self, value: Any) -> float:
        number = parse_number(value, self.mark, percent=False)
        if not math.isfinite(number):
            raise ValueError(f"must be a finite number, not {value}")
        return number

    def _fault(self, row: int, column: str, cause: str) -> Any:
        self.faults.append(Fault(self.table.cell(row, column).place, cause))

    def _note(self, row: int, column: str, remark: str) -> None:
        self.notes.append(Fault(self.table.cell(row, column).place, remark))
