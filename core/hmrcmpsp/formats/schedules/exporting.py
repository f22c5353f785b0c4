"""A plan as MS Project XML.

MS Project recalculates what it opens. Fixed durations and a "start no earlier than" at each planned start
keep the dates, and still let a slip push the tasks behind it.
"""

import re
from datetime import datetime, timedelta
from itertools import islice
from typing import Any

from hmrcmpsp.formats.schedules.dated import ASSUMED_CALENDAR, DatedPlan
from hmrcmpsp.formats.schedules.fields import ID_COLUMN, LINK_TYPES, java_date, java_moment, weekday
from hmrcmpsp.formats.schedules.java import java_class, mpxj
from hmrcmpsp.model.calendar import WEEKDAYS
from hmrcmpsp.model.plant import Resource
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Result
from hmrcmpsp.model.tasks import Mode, Task

_MOST_PERIODS = 100
# MPXJ leaves a zero duration out of the file, where schedulers need it. This one it writes as zero.
_ALMOST_ZERO = 1e-9
_NOT_IN_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


def project_xml(problem: Problem, result: Result) -> bytes:
    export = _Export(problem, DatedPlan(problem, result))
    tasks = {task.id: task for task in problem.tasks}
    rows = sorted(result.tasks, key=lambda row: row.start)
    written = {row.id: export.add_task(tasks[row.id], tasks[row.id].mode(row.mode)) for row in rows}
    export.add_links(written)
    stream = java_class("java.io.ByteArrayOutputStream")()
    mpxj("mspdi.MSPDIWriter")().write(export.project, stream)
    return bytes(stream.toByteArray())


class _Export:
    def __init__(self, problem: Problem, plan: DatedPlan) -> None:
        self.plan = plan
        self.project = mpxj("ProjectFile")()
        self.unit = mpxj("TimeUnit").DAYS if plan.calendar.unit in ("day", "week") else mpxj("TimeUnit").HOURS
        self.calendar = self._add_calendar()
        self._describe(problem)
        self.resources = {resource.id: self._add_resource(resource) for resource in problem.resources}

    def add_task(self, task: Task, mode: Mode) -> Any:
        first, last = self.plan.minutes[task.id]
        start, finish = map(java_moment, self.plan.dates(task.id))
        is_pinned = task.pin is not None and task.pin.start is not None
        constraints = mpxj("ConstraintType")
        row = self.project.addTask()
        row.setName(_text(task.name or task.id))
        for column, value in enumerate((task.id, mode.name or mode.id, task.component or ""), 1):
            row.setText(column, _text(value))
        row.setType(mpxj("TaskType").FIXED_DURATION)
        row.setEffortDriven(False)
        row.setMilestone(last == first)
        row.setStart(start)
        row.setFinish(finish)
        row.setDuration(self._duration(last - first))
        row.setRemainingDuration(self._duration(last - first))
        row.setActualDuration(self._duration(0))
        row.setConstraintType(constraints.MUST_START_ON if is_pinned else constraints.START_NO_EARLIER_THAN)
        row.setConstraintDate(start)
        if task.due is not None and (due := self.plan.minute(task.due)) <= self.plan.end_of_time:
            row.setDeadline(java_moment(self.plan.date(due, finish=last > first)))
        row.setFixedCost(_double(mode.cost))
        row.setCost(_double(mode.cost))
        for name, amount in mode.uses.items():
            if amount:
                self._assign(row, self.resources[name], amount, (last - first) / 60)
        return row

    def add_links(self, rows: dict[str, Any]) -> None:
        for name, row in rows.items():
            for link in self.plan.links(name):
                kind = mpxj("RelationType").valueOf(LINK_TYPES[link.type])
                relation = mpxj("Relation").Builder().predecessorTask(rows[link.task]).type(kind)
                row.addPredecessor(relation.lag(self._duration(link.lag)))

    def _duration(self, minutes: int) -> Any:
        length = mpxj("Duration").getInstance(float(minutes or _ALMOST_ZERO), mpxj("TimeUnit").MINUTES)
        return length.convertUnits(self.unit, self.project.getProjectProperties())

    def _add_calendar(self) -> Any:
        ours, calendar = self.plan.calendar, self.project.addCalendar()
        calendar.setName("Plan")
        for index, name in enumerate(WEEKDAYS):
            calendar.setWorkingDay(weekday(index), name in ours.working_days)
            hours = calendar.addCalendarHours(weekday(index))
            for span in ours.spans if name in ours.working_days else ():
                hours.add(mpxj("LocalTimeRange")(*map(_time_of_day, span)))
        for day in sorted(set(ours.holidays)):
            calendar.addCalendarException(java_date(day))
        self.project.setDefaultCalendar(calendar)
        return calendar

    def _describe(self, problem: Problem) -> None:
        calendar, properties = self.plan.calendar, self.project.getProjectProperties()
        properties.setProjectTitle(_text(problem.name))
        if problem.calendar is None:
            properties.setSubject(ASSUMED_CALENDAR)
        properties.setStartDate(java_moment(self.plan.date(0)))
        properties.setFinishDate(java_moment(self.plan.date(self.plan.last_minute, finish=True)))
        properties.setDefaultStartTime(_time_of_day(calendar.spans[0][0]))
        properties.setDefaultEndTime(_time_of_day(calendar.spans[-1][1]))
        day = sum(closes - opens for opens, closes in calendar.spans) // 60
        integer = java_class("java.lang.Integer")
        properties.setMinutesPerDay(integer(day))
        properties.setMinutesPerWeek(integer(day * len(set(calendar.working_days))))
        properties.setNewTasksAreManual(False)
        columns = self.project.getCustomFields()
        columns.getOrCreate(mpxj("ResourceField").TEXT1).setAlias(ID_COLUMN)
        for column, title in enumerate((ID_COLUMN, "Mode of work", "Component"), 1):
            columns.getOrCreate(mpxj("TaskField").valueOf(f"TEXT{column}")).setAlias(title)

    def _add_resource(self, resource: Resource) -> Any:
        row = self.project.addResource()
        row.setName(_text(resource.name or resource.id))
        row.setText(1, _text(resource.id))
        if not resource.renewable:
            row.setType(mpxj("ResourceType").MATERIAL)
            return row
        row.addCalendar().setParent(self.calendar)
        row.getCalendar().setName(row.getName())
        steps = self._capacities(resource)
        begins = [java_moment(at) for at in steps]
        ends = [java_moment(at - timedelta(minutes=1)) for at in list(steps)[1:]]
        ends.append(mpxj("common.LocalDateTimeHelper").END_DATE_NA)
        begins[0] = mpxj("common.LocalDateTimeHelper").START_DATE_NA
        for begin, end, capacity in zip(begins, ends, steps.values(), strict=True):
            row.getAvailability().add(mpxj("Availability")(begin, end, _double(100 * capacity)))
        return row

    def _capacities(self, resource: Resource) -> dict[datetime, float]:
        """The capacity from each date of the plan on; its peak, if MS Project cannot hold so many periods."""
        until = 60 * self.plan.last_minute / self.plan.calendar.unit_seconds
        steps = list(islice(resource.capacity_steps(until), _MOST_PERIODS + 1))
        if len(steps) > _MOST_PERIODS:
            steps = [(0, resource.peak_capacity)]
        return {self.plan.date(self.plan.minute(at)): capacity for at, capacity in steps}

    def _assign(self, row: Any, resource: Any, amount: float, hours: float) -> None:
        quantity = amount if resource.getType().name() == "MATERIAL" else amount * hours
        work = mpxj("Duration").getInstance(float(quantity), mpxj("TimeUnit").HOURS)
        assignment = row.addResourceAssignment(resource)
        assignment.setUnits(_double(100 * amount))
        assignment.setWork(work)
        assignment.setRemainingWork(work)
        assignment.setStart(row.getStart())
        assignment.setFinish(row.getFinish())


def _text(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)[:255]


def _double(value: float) -> Any:
    return java_class("java.lang.Double")(float(value))


def _time_of_day(second: int) -> Any:
    return java_class("java.time.LocalTime").ofSecondOfDay(second % 86_400)
