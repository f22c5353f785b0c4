"""An MS Project or Primavera schedule as a problem."""

from collections.abc import Iterator
from typing import Any

from hmrcmpsp.errors import InputError
from hmrcmpsp.formats.schedules.clock import Clock
from hmrcmpsp.formats.schedules.fields import distinct, has_id_column, number, tidy
from hmrcmpsp.formats.schedules.notes import Notes
from hmrcmpsp.formats.schedules.opening import open_project, project_name
from hmrcmpsp.formats.schedules.resources import Resources, own_cost
from hmrcmpsp.formats.schedules.windows import window
from hmrcmpsp.model.base import MAX_TASKS
from hmrcmpsp.model.problem import Problem

_SPANNING_TYPES = ("LEVEL_OF_EFFORT", "WBS_SUMMARY", "HAMMOCK")
# Past this many links for one link between summaries, a milestone stands between their tasks.
_MOST_LINKS_FOR_ONE = 100


def import_schedule(content: bytes, file_name: str) -> tuple[Problem, list[str]]:
    notes = Notes()
    project = open_project(content, notes)
    try:
        problem = _Import(project, notes).problem(project_name(project) or file_name)
    except OverflowError:
        raise InputError("has a duration or lag that ends after the year 9999") from None
    return problem, notes.lines()


class _Import:
    def __init__(self, project: Any, notes: Notes) -> None:
        self.project, self.notes = project, notes
        rows = [task for task in project.getTasks() if not task.getNull()]
        self.ids = _task_ids(project, rows)
        self.work = [task for task in rows if self._is_work(task)]
        if not self.work:
            raise InputError("holds no tasks")
        if len(self.work) > MAX_TASKS:
            raise InputError(f"{len(self.work):,} tasks are over the limit of {MAX_TASKS:,}")
        self.clock = Clock(project, self.work, notes)
        self.resources = Resources(project, self.clock, notes)
        self.entries = {task: self._entry(task) for task in self.work}
        self.members: dict[Any, list[Any]] = {task: [] for task in rows}
        for task in self.work:
            for holder in _lineage(task):
                self.members.setdefault(holder, []).append(task)

    def problem(self, name: str) -> Problem:
        for task in self.ids:
            if _is_summary(task):
                self._carry_summary(task)
            for relation in task.getPredecessors():
                self._carry_link(relation)
        return Problem.model_validate(
            {
                "name": name,
                "limits": {"deadline": self._deadline()},
                "calendar": self.clock.calendar,
                "resources": self.resources.entries(),
                "tasks": list(self.entries.values()),
            }
        )

    def _is_work(self, task: Any) -> bool:
        if task.getExternalTask():
            self.notes.add("Tasks of other projects are left out, with their links", self.ids[task])
        elif task.getActivityType() and task.getActivityType().name() in _SPANNING_TYPES:
            loss = "Activities that only span others are left out, with their links, resources and costs"
            self.notes.add(loss, self.ids[task])
        else:
            return not _is_summary(task)
        return False

    def _entry(self, task: Any) -> dict[str, Any]:
        name, duration, cost = self.ids[task], self._duration(task), own_cost(task)
        losses = {
            "Progress is left out, so these are planned in full": task.getActualStart()
            or number(task.getPercentageComplete()),
            "Manually scheduled tasks are placed by their links": str(task.getTaskMode()).startswith(
                "MANUAL"
            ),
            "Inactive tasks are optional": not task.getActive(),
            "Tasks with a calendar of their own follow the common one": self.clock.differs(
                task.getEffectiveCalendar()
            ),
            "Inserted projects are single tasks": task.getSubprojectFile(),
            "Split tasks run in one piece": len(task.getWorkSplits() or ()) > 1,
            "Durations that disagree with the file's dates are kept": self._disagrees(task, duration),
            "Negative costs are 0": cost < 0,
            "Notes on tasks are left out": task.getNotes(),
        }
        for loss in filter(losses.get, losses):
            self.notes.add(loss, name)
        return {
            "id": name,
            "name": task.getName(),
            "mandatory": None if task.getActive() else False,
            "after": [],
            "modes": [{"duration": duration, "cost": max(cost, 0), "uses": self.resources.uses(task)}],
        } | window(task, name, duration, self.clock, self.notes)

    def _duration(self, task: Any) -> float:
        duration = task.getDuration() or task.getPlannedDuration()
        if duration is None:
            if not task.getMilestone():
                self.notes.add("Tasks without a duration are milestones", self.ids[task])
            return 0.0
        return self._length(duration, task.getStart(), task)

    def _disagrees(self, task: Any, duration: float) -> bool:
        start, finish = self.clock.time(task.getStart()), self.clock.time(task.getFinish())
        if start is None or finish is None:
            return False
        return abs(finish - start - duration) * self.clock.calendar.unit_seconds > 60

    def _length(self, duration: Any, since: Any, task: Any) -> float:
        if duration.getUnits().isElapsed() and duration.getDuration():
            loss = "Elapsed durations and lags are the working time that they cover at the file's dates"
            self.notes.add(loss, self.ids[task])
        return self.clock.length(duration, since)

    def _carry_summary(self, summary: Any) -> None:
        label = summary.getName() or self.ids[summary]
        if summary.getID():  # Row 0 is the project itself.
            self.notes.add("Summaries are left out; their links and dates pass to their tasks", label)
        if any(assignment.getResource() for assignment in summary.getResourceAssignments()):
            self.notes.add("Resources assigned to summaries are left out", label)
        if own_cost(summary):
            self._keep_as_milestone(summary)

    def _keep_as_milestone(self, summary: Any) -> None:
        self.notes.add("Summaries with costs or many links stay as a closing milestone", self.ids[summary])
        if summary not in self.entries:
            self.entries[summary] = {
                "id": self.ids[summary],
                "name": summary.getName(),
                "after": [{"task": self.ids[task]} for task in self.members[summary]],
                "modes": [{"duration": 0, "cost": own_cost(summary)}],
            }

    def _carry_link(self, relation: Any) -> None:
        before, after, kind = (
            relation.getPredecessorTask(),
            relation.getSuccessorTask(),
            str(relation.getType()),
        )
        sources, targets = self.members.get(before, []), self.members.get(after, [])
        if not (sources and targets):
            return
        if before in _lineage(after) or after in _lineage(before):
            self.notes.add("Links from a task to itself or its own summary are left out", self.ids[after])
            return
        # A summary starts with any one of its tasks and finishes with any one, which no link can say.
        if kind[0] == "S" and len(sources) > 1:
            self.notes.add("Links from a summary's start leave from its first task", self.ids[before])
            sources = [min(sources, key=lambda task: str(task.getStart()))]
        if kind[1] == "F" and len(targets) > 1:
            self.notes.add("Links to a summary's finish lead to its last task", self.ids[after])
            targets = [max(targets, key=lambda task: str(task.getFinish()))]
        if min(len(sources), len(targets)) > 1 and len(sources) * len(targets) > _MOST_LINKS_FOR_ONE:
            self._keep_as_milestone(before)
            sources = [before]
        lag = self._lag(relation)
        for target in targets:
            self.entries[target]["after"] += [
                {"task": self.ids[s], "type": kind, "lag": lag} for s in sources
            ]

    def _lag(self, relation: Any) -> float:
        lag, before = relation.getLag(), relation.getPredecessorTask()
        if lag is None:
            return 0.0
        if lag.getUnits().name().endswith("PERCENT"):
            return tidy(lag.getDuration() / 100 * self._duration(before))
        since = before.getFinish() if str(relation.getType())[0] == "F" else before.getStart()
        return self._length(lag, since, relation.getSuccessorTask())

    def _deadline(self) -> float | None:
        date, finish = (
            self.project.getProjectProperties().getMustFinishBy(),
            self.project.getLatestFinishDate(),
        )
        if date and finish and finish.isAfter(date):
            self.notes.add("Deadlines that the file's own dates miss are left out", "the project's")
            return None
        return self.clock.time(date)


def _task_ids(project: Any, rows: list[Any]) -> dict[Any, str]:
    """The ids of an export, or else Primavera's activity ids, or else MS Project's row numbers."""
    own_ids = has_id_column(project, "Task")
    first_choice = sorted(rows, key=_is_summary)
    ids = distinct((own_ids and t.getText(1)) or t.getActivityID() or str(t.getID()) for t in first_choice)
    return dict(zip(first_choice, ids, strict=True))


def _is_summary(task: Any) -> bool:
    return bool(task.getSummary()) and (task.hasChildTasks() or not task.getSubprojectFile())


def _lineage(task: Any) -> Iterator[Any]:
    """The task, and the summaries above it."""
    while task is not None:
        yield task
        task = task.getParentTask()
