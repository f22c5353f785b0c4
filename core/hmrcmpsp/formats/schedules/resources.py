"""A schedule's resources, what its tasks ask of them, and what that costs."""

from collections import defaultdict
from typing import Any

from hmrcmpsp.formats.schedules.clock import Clock
from hmrcmpsp.formats.schedules.fields import distinct, has_id_column, number, tidy
from hmrcmpsp.formats.schedules.notes import Notes

# MS Project's "no end" is the last day of 2049, or of 2149 in later versions.
_OPEN_ENDS = ("2049-12-31", "2149-12-31")


class Resources:
    """Call `uses` for every task first: `entries` sizes stocks and crews by the demands that it saw."""

    def __init__(self, project: Any, clock: Clock, notes: Notes) -> None:
        self._clock, self._notes = clock, notes
        named = [r for r in project.getResources() if r.getName() or r.getUniqueID()]
        kept = [r for r in named if not r.getNull() and r.getType().name() != "COST"]
        own_ids = has_id_column(project, "Resource")
        ids = distinct(
            (own_ids and r.getText(1)) or r.getResourceID() or r.getName() or f"resource-{r.getUniqueID()}"
            for r in kept
        )
        self._ids = dict(zip(kept, ids, strict=True))
        self._demands: dict[str, list[float]] = defaultdict(list)

    def uses(self, task: Any) -> dict[str, float]:
        amounts: dict[str, float] = defaultdict(float)
        for assignment in task.getResourceAssignments():
            resource = assignment.getResource() or assignment.getRole()
            if resource in self._ids:
                amounts[self._ids[resource]] += _amount(resource, assignment)
        for name, amount in amounts.items():
            self._demands[name].append(tidy(amount))
        return {name: tidy(amount) for name, amount in amounts.items() if amount}

    def entries(self) -> list[dict[str, Any]]:
        entries = []
        for resource, name in self._ids.items():
            if not (resource.getName() or self._demands[name]):
                continue
            size = self._stock(name) if _is_material(resource) else self._crew(resource, name)
            title = resource.getName()
            entries.append({"id": name, "name": title if title != name else None, **size})
        return entries

    def _stock(self, name: str) -> dict[str, Any]:
        self._notes.add("Materials have no limit in the file, so their stock is what the tasks use", name)
        return {"capacity": tidy(sum(self._demands[name])), "renewable": False}

    def _crew(self, resource: Any, name: str) -> dict[str, Any]:
        if self._demands[name] and self._clock.differs(resource.getCalendar()):
            self._notes.add("Resources with a calendar of their own follow the common one", name)
        steps = self._availability(resource)
        peak, largest = max(steps.values()), max(self._demands[name], default=0.0)
        if not peak and largest:
            self._notes.add("Resources without a limit in the file get enough for all tasks at once", name)
            steps = {0.0: tidy(sum(self._demands[name]))}
        elif largest > peak:
            loss = "Capacities below the demand of a single task are raised to it"
            self._notes.add(loss, f"{name} ({peak:g} to {largest:g})")
            steps = {at: largest if capacity == peak else capacity for at, capacity in steps.items()}
        return {"capacity": steps.pop(0.0), "changes": [{"at": at, "capacity": c} for at, c in steps.items()]}

    def _availability(self, resource: Any) -> dict[float, float]:
        """The capacity from each time on. Between the file's periods there is none."""
        steps = {0.0: 0.0}
        periods = sorted(resource.getAvailability(), key=lambda period: str(period.getRange().getStart()))
        for period, following in zip(periods, [*periods[1:], None], strict=False):
            start, end = period.getRange().getStart(), period.getRange().getEnd()
            steps[max(0.0, self._clock.time(start) or 0)] = tidy(number(period.getUnits()) / 100)
            if end is None or str(end).startswith(_OPEN_ENDS):
                continue
            # A period that ends a minute before the next begins leaves no gap.
            if following is None or end.plusMinutes(1).isBefore(following.getRange().getStart()):
                closes = end.plusMinutes(1) if str(end.toLocalTime()).startswith("23:59") else end
                steps[max(0.0, self._clock.time(closes) or 0)] = 0.0
        times = sorted(steps)
        return {at: steps[at] for i, at in enumerate(times) if i == 0 or steps[at] != steps[times[i - 1]]}


def own_cost(task: Any) -> float:
    """The cost of a task, without that of the tasks below it."""
    parts = number(task.getFixedCost()) + sum(
        number(assignment.getCost() or assignment.getPlannedCost())
        for assignment in task.getResourceAssignments()
    )
    total = number(task.getCost() or task.getPlannedCost())
    if task.hasChildTasks():
        below = sum(number(child.getCost() or child.getPlannedCost()) for child in task.getChildTasks())
        return max(0.0, round(min(parts, total - below), 2))
    return tidy(total or parts)


def _is_material(resource: Any) -> bool:
    return resource.getType().name() == "MATERIAL"


def _amount(resource: Any, assignment: Any) -> float:
    work = assignment.getWork() or assignment.getPlannedWork()
    if _is_material(resource) and work is not None:
        return work.getDuration()  # Both tools keep a material's quantity in the field for work.
    return number(assignment.getUnits()) / 100
