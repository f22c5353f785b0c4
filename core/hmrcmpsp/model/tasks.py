"""The work: tasks, their modes and the links between them."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    WrapSerializer,
    model_validator,
)

from hmrcmpsp.model.base import (
    MAX_MODES,
    Amount,
    CalendarId,
    ComponentId,
    Duration,
    Extra,
    Frozen,
    Id,
    Lag,
    Money,
    Probability,
    Ratio,
    ResourceId,
    TaskId,
    Text,
    Time,
    exceeds,
)
from hmrcmpsp.model.declarations import declared
from hmrcmpsp.model.uncertainty import Surprise


class Mode(Frozen):
    """One way to do a task."""

    id: Id = ""
    """Defaults to the mode's position: "1", "2", …"""
    name: Text | None = None
    """The name in reports."""
    duration: Duration
    """Its working time."""
    cost: Money = 0
    """What it costs, besides the rates of its resources."""
    gain: Probability = 0
    """What the mode adds to the reliability of the task's component."""
    uses: dict[ResourceId, Amount] = Field(default_factory=dict)
    """How much of each resource it needs, by the resource's id."""
    age_factor: Probability = 1
    """The component's age is multiplied by this; 0 is as good as new."""
    rate_factor: Ratio = 1
    """The component's failure rate is multiplied by this, all through the mission."""
    range: tuple[Duration, Duration] | None = None
    """The least and the most that it may take; `duration` is then the likeliest."""
    extra: Extra = Field(default_factory=dict)
    """Any further data, for a plugin to read."""

    @model_validator(mode="after")
    def _range_holds_duration(self) -> Self:
        if self.range and (exceeds(self.range[0], self.duration) or exceeds(self.duration, self.range[1])):
            least, most = self.range
            raise ValueError(f"the range {least:g} to {most:g} does not hold the duration {self.duration:g}")
        return self


class Link(Frozen):
    """A wait for `task`. The type names the end of `task` first: SS is start to start."""

    task: TaskId
    """The task that is waited for."""
    type: Literal["FS", "SS", "FF", "SF"] = "FS"
    """Which two ends are linked: F is a finish, S a start."""
    lag: Lag = 0
    """The least time between the two ends; may be negative."""
    max_lag: Lag | None = None
    """The most time between the two ends, if both tasks are done."""
    calendar: CalendarId | None = None
    """The named calendar whose working time the lags count. Without it they count the plant's."""
    from_resumption: bool = False
    """If `task` is under way, its start means the moment at which its remaining work goes on."""

    @model_validator(mode="after")
    def _leaves_room(self) -> Self:
        if self.max_lag is not None and exceeds(self.lag, self.max_lag):
            raise ValueError(f"its max_lag {self.max_lag:g} is under its lag {self.lag:g}")
        return self

    @property
    def is_plain(self) -> bool:
        """Whether the id of `task` says it all."""
        return all(getattr(self, f.name) == f.default for f in declared(Link).values() if not f.is_required)

    @property
    def from_finish(self) -> bool:
        return self.type[0] == "F"

    @property
    def to_finish(self) -> bool:
        return self.type[1] == "F"


def _link_from_id(value: Any) -> Any:
    return {"task": value} if isinstance(value, str | int) else value


def _link_as_id(link: Link, handler: SerializerFunctionWrapHandler) -> Any:
    return link.task if link.is_plain else handler(link)


_LinkOrId = Annotated[
    Link, BeforeValidator(_link_from_id, json_schema_input_type=Link | str), WrapSerializer(_link_as_id)
]


class Pin(Frozen):
    """Fixes a task's mode, start or both. A pinned task is done."""

    mode: Id | None = None
    """The mode that the task must be done in."""
    start: Time | None = None
    """The time at which the task must start."""

    @model_validator(mode="after")
    def _fixes_something(self) -> Self:
        if self.mode is None and self.start is None:
            raise ValueError("needs a mode, a start or both")
        return self


class Actual(Frozen):
    """What has happened to a task: a `start`, and either a `finish` or the work `remaining`."""

    start: Time
    """When the task started."""
    finish: Time | None = None
    """When the task finished."""
    remaining: Duration | None = None
    """The working time that is still to do at `now`."""
    resumes: Time | None = None
    """The remaining work does not go on before this, as when it is suspended."""
    mode: Id | None = None
    """The mode that it is done in, if it has several."""

    @model_validator(mode="after")
    def _is_finished_or_under_way(self) -> Self:
        if (self.finish is None) == (self.remaining is None):
            raise ValueError("needs either a finish or the work remaining, and not both")
        if self.resumes is not None and self.remaining is None:
            raise ValueError("resumes needs the work remaining")
        if (
            self.finish is not None
            and _are_times(self.start, self.finish)
            and exceeds(self.start, self.finish)
        ):
            raise ValueError(f"its finish {self.finish:g} is before its start {self.start:g}")
        return self


def _are_times(*values: Any) -> bool:
    """Dates are compared once the problem has turned them into times."""
    return not any(isinstance(value, datetime) for value in values)


def _numbered(modes: tuple[Mode, ...]) -> tuple[Mode, ...]:
    return tuple(m if m.id else m.model_copy(update={"id": str(i)}) for i, m in enumerate(modes, 1))


class Task(Frozen):
    """A piece of work, which is done in one of its modes or skipped."""

    id: Id
    """A short, unique name."""
    name: Text | None = None
    """The name in reports."""
    component: ComponentId | None = None
    """The component that it improves."""
    job: Id | None = None
    """The job, or work order, that it belongs to. The tasks of a job are all done or all skipped."""
    mandatory: bool | None = None
    """Defaults to false with a component and true without."""
    after: tuple[_LinkOrId, ...] = ()
    """Strict links: the tasks that it waits for."""
    prefer_after: tuple[_LinkOrId, ...] = ()
    """Flexible links: kept where that costs nothing."""
    release: Time | None = None
    """Earliest start."""
    due: Time | None = None
    """Latest finish."""
    requires: tuple[TaskId, ...] = ()
    """Tasks that must be done if this one is."""
    excludes: tuple[TaskId, ...] = ()
    """Tasks that must be skipped if this one is done."""
    pin: Pin | None = None
    """Fixes its mode, its start or both. A pinned task is done."""
    calendar: CalendarId | None = None
    """The named calendar outside which it does not work."""
    pausable: bool = True
    """False if it must fit one unbroken stretch of its working time."""
    waits_for_calendar: bool = False
    """With no duration, it still waits until its calendar is open, as a start milestone does."""
    as_late_as_possible: bool = False
    """It is put off for as long as that moves no other task and not the finish of the plan."""
    actual: Actual | None = None
    """What has happened to it. This is a fact, and the task counts as done."""
    surprises: tuple[Surprise, ...] = ()
    """Work that may be found once it is under way."""
    modes: Annotated[tuple[Mode, ...], Field(min_length=1, max_length=MAX_MODES), AfterValidator(_numbered)]
    """The ways to do it."""

    @model_validator(mode="after")
    def _actual_names_its_mode(self) -> Self:
        known = [mode.id for mode in self.modes] if self.actual else []
        if self.actual and self.fixed_mode is None:
            raise ValueError(f"its actual must name the mode that it is done in: {', '.join(known)}")
        if self.actual and self.actual.mode not in (None, *known):
            raise ValueError(
                f"its actual is in mode '{self.actual.mode}', but its modes are {', '.join(known)}"
            )
        return self

    @model_validator(mode="after")
    def _fits_its_window(self) -> Self:
        modes = self.modes
        if self.pin and self.pin.mode is not None:
            modes = tuple(mode for mode in modes if mode.id == self.pin.mode)
            if not modes:
                known = ", ".join(mode.id for mode in self.modes)
                raise ValueError(f"is pinned to mode '{self.pin.mode}', but its modes are {known}")
        if self.actual or not _are_times(self.release, self.due, self.pin and self.pin.start):
            return self
        if self.release is not None and self.due is not None and exceeds(self.release, self.due):
            raise ValueError(f"its release {self.release:g} is after its due time {self.due:g}")
        if self.pin and self.pin.start is not None:
            start = self.pin.start
            finish = start + min(mode.duration for mode in modes)
            if self.release is not None and exceeds(self.release, start):
                raise ValueError(f"is pinned to start at {start:g}, before its release {self.release:g}")
            if self.due is not None and exceeds(finish, self.due):
                raise ValueError(
                    f"is pinned to start at {start:g}, so it ends at {finish:g}, "
                    f"after its due time {self.due:g}"
                )
        return self

    @property
    def declared_mandatory(self) -> bool:
        """Whether the task itself says that it must be done; a critical component can force it too."""
        is_fixed = self.pin is not None or self.actual is not None
        return is_fixed or (self.component is None if self.mandatory is None else self.mandatory)

    @property
    def fixed_mode(self) -> str | None:
        """The id of the mode that its actual or its pin leaves it; None if it has a choice."""
        named = (self.actual and self.actual.mode) or (self.pin and self.pin.mode)
        return named or (self.modes[0].id if self.actual and len(self.modes) == 1 else None)

    def mode(self, mode_id: str) -> Mode:
        """The mode with this id; KeyError if there is none."""
        for mode in self.modes:
            if mode.id == mode_id:
                return mode
        raise KeyError(mode_id)
