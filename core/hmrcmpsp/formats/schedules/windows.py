"""A task's date constraints as release, due time and pin."""

from collections.abc import Iterator
from typing import Any

from hmrcmpsp.formats.schedules.clock import Clock
from hmrcmpsp.formats.schedules.fields import tidy
from hmrcmpsp.formats.schedules.notes import Notes
from hmrcmpsp.model.base import exceeds

# What each constraint becomes, and how many of the task's durations to add to its date.
_RULES = {
    "START_NO_EARLIER_THAN": ("release", 0),
    "FINISH_NO_EARLIER_THAN": ("release", -1),
    "START_NO_LATER_THAN": ("due", 1),
    "FINISH_NO_LATER_THAN": ("due", 0),
    "MUST_START_ON": ("pin", 0),
    "START_ON": ("pin", 0),
    "MUST_FINISH_ON": ("pin", -1),
    "FINISH_ON": ("pin", -1),
}
_INHERITED = ("START_NO_EARLIER_THAN", "FINISH_NO_LATER_THAN")


def window(task: Any, name: str, duration: float, clock: Clock, notes: Notes) -> dict[str, Any]:
    """The fields `release`, `due` and `pin`, less any that would make the task contradict itself."""
    times: dict[str, list[float]] = {"release": [], "due": [], "pin": []}
    for kind, when in _constraints(task, name, notes):
        field, durations = _RULES[kind]
        if (time := clock.time(when)) is not None:
            times[field].append(tidy(time + durations * duration))
    release, due = max([0.0, *times["release"]]), min(times["due"], default=None)
    pin = times["pin"][0] if times["pin"] and task.getActive() else None
    if pin is not None and pin < release:
        notes.add("Fixed dates before the project's start or the task's release are left out", name)
        pin = None
    if due is not None and exceeds((release if pin is None else pin) + duration, due):
        notes.add("Latest dates that the task cannot meet are left out", name)
        due = None
    return {"release": release or None, "due": due, "pin": None if pin is None else {"start": pin}}


def _constraints(task: Any, name: str, notes: Notes) -> Iterator[tuple[str, Any]]:
    """(kind, date) of the task's own constraints, and of those that its summaries hand down."""
    holder = task
    while holder is not None:
        for constraint, when in (
            (holder.getConstraintType(), holder.getConstraintDate()),
            (holder.getSecondaryConstraintType(), holder.getSecondaryConstraintDate()),
        ):
            kind = constraint.name() if constraint else "AS_SOON_AS_POSSIBLE"
            if kind in (_RULES if holder is task else _INHERITED):
                yield kind, when
            elif kind != "AS_SOON_AS_POSSIBLE":
                notes.add(f"The constraint '{kind.lower().replace('_', ' ')}' is left out", name)
        # A deadline only warns in MS Project. As a rule, one that is already missed could forbid every plan.
        deadline, finish = holder.getDeadline(), task.getFinish()
        if deadline and finish and finish.isAfter(deadline):
            notes.add("Deadlines that the file's own dates miss are left out", name)
        elif deadline:
            yield "FINISH_NO_LATER_THAN", deadline
        holder = holder.getParentTask()
