"""A schedule's calendar, and its dates and durations as working time."""

from collections import Counter
from datetime import date, datetime, timedelta
from typing import Any

from hmrcmpsp.errors import InputError
from hmrcmpsp.formats.schedules.fields import java_date, moment, tidy, weekday
from hmrcmpsp.formats.schedules.java import mpxj
from hmrcmpsp.formats.schedules.notes import Notes
from hmrcmpsp.model.calendar import WEEKDAYS, Calendar

# Holidays can recur for ever, so they are listed only as far as a plan could reach.
_DAYS_AFTER_FINISH = 5 * 366
_MOST_DAYS = 50 * 366
_WHOLE_DAY_UNITS = {"d", "w", "mo", "y"}


class Clock:
    """Working time by the calendar that most of the tasks follow."""

    def __init__(self, project: Any, tasks: list[Any], notes: Notes) -> None:
        self._properties = project.getProjectProperties()
        self.source = Counter(task.getEffectiveCalendar() for task in tasks).most_common(1)[0][0]
        if self.source is None:
            raise InputError("has no calendar")
        start = moment(self._properties.getStartDate() or self._properties.getPlannedStart())
        if start is None:
            start = datetime.combine(date.today(), datetime.min.time())
            notes.add("The file has no start date, so the calendar starts today", str(start.date()))
        finish = max(start, moment(project.getLatestFinishDate()) or start)
        self.calendar = _calendar(self.source, start, finish, notes)
        in_days = self.calendar.model_copy(update={"unit": "day"})
        lengths = filter(None, (task.getDuration() for task in tasks))
        units = {str(length.getUnits()) for length in lengths if length.getDuration()}
        if units <= _WHOLE_DAY_UNITS and in_days.unit_seconds == 60 * self._properties.getMinutesPerDay():
            self.calendar = in_days
        self._unit_minutes = self.calendar.unit_seconds / 60

    def time(self, when: Any) -> float | None:
        """The working time at a Java date, if there is one."""
        at = moment(when)
        return None if at is None else tidy(self.calendar.time_at(at))

    def length(self, duration: Any, since: Any) -> float:
        """A Java duration in working time. An elapsed one, which runs through breaks, counts from `since`."""
        minutes = duration.convertUnits(mpxj("TimeUnit").MINUTES, self._properties).getDuration()
        if not duration.getUnits().isElapsed():
            return tidy(minutes / self._unit_minutes)
        begin = moment(since) or self.calendar.start
        return tidy(self.calendar.time_at(begin + timedelta(minutes=minutes)) - self.calendar.time_at(begin))

    def differs(self, other: Any) -> bool:
        """Whether a Java calendar has other working times than ours."""
        if other is None or other == self.source:
            return False
        own_days_off = other.getCalendarExceptions() or other.getWorkWeeks()
        return _week(other) != _week(self.source) or bool(own_days_off)


def _calendar(source: Any, start: datetime, finish: datetime, notes: Notes) -> Calendar:
    week = _week(source)
    if not any(week):
        raise InputError(f"calendar '{source.getName()}' has no working hours")
    usual = Counter(filter(None, week)).most_common(1)[0][0]
    for name, hours in zip(WEEKDAYS, week, strict=True):
        if hours and hours != usual:
            notes.add(f"Weekdays with hours of their own get the usual {', '.join(usual)}", name)
    holidays: list[date] = []
    days = min((finish - start).days + _DAYS_AFTER_FINISH, _MOST_DAYS, (date.max - start.date()).days)
    for day in (start.date() + timedelta(days=offset) for offset in range(days)):
        hours = _spans(source.getHours(java_date(day)))
        if hours and hours != week[day.weekday()]:
            notes.add("Dates with extra or changed working hours are ordinary dates", str(day))
        elif week[day.weekday()] and not hours:
            holidays.append(day)
    working_days = tuple(name for name, hours in zip(WEEKDAYS, week, strict=True) if hours)
    return Calendar(start=start, working_days=working_days, working_hours=usual, holidays=tuple(holidays))


def _week(calendar: Any) -> list[tuple[str, ...]]:
    days = map(weekday, range(7))
    return [_spans(calendar.getHours(day)) if calendar.isWorkingDay(day) else () for day in days]


def _spans(hours: Any) -> tuple[str, ...]:
    """Java's working hours as spans in order: split at midnight, and joined where they touch."""
    pieces = []
    for span in hours or ():
        opens, closes = str(span.getStart())[:5], str(span.getEnd())[:5]
        pieces += [[opens, closes]] if opens < closes else [[opens, "24:00"], ["00:00", closes]]
    joined: list[list[str]] = []
    for opens, closes in sorted(pieces):
        if joined and opens <= joined[-1][1]:
            joined[-1][1] = max(joined[-1][1], closes)
        elif opens < closes:
            joined.append([opens, closes])
    return tuple(f"{opens}-{closes}" for opens, closes in joined)
