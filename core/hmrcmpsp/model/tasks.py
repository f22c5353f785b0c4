"""The work: tasks, their modes and the links between them."""

from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    SerializerFunctionWrapHandler,
    WrapSerializer,
    model_validator,
)

from hmrcmpsp.model.base import MAX_MODES, Amount, Frozen, Id, Number, Probability, Text, exceeds


class Mode(Frozen):
    """One way to do a task."""

    id: Id = ""
    """Defaults to the mode's position: "1", "2", …"""
    name: Text | None = None
    duration: Amount
    cost: Amount = 0
    gain: Probability = 0
    """What the mode adds to the reliability of the task's component."""
    uses: dict[Id, Amount] = Field(default_factory=dict)
    """Demand by resource id."""
    age_factor: Probability = 1
    """Model `weibull`: the component's age is multiplied by this; 0 is as good as new."""


class Link(Frozen):
    """A wait for `task`. The type names the end of `task` first: SS is start to start."""

    task: Id
    type: Literal["FS", "SS", "FF", "SF"] = "FS"
    lag: Number = 0
    """The least time between the two ends; may be negative."""

    @property
    def is_plain(self) -> bool:
        return self.type == "FS" and self.lag == 0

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
    start: Amount | None = None

    @model_validator(mode="after")
    def _fixes_something(self) -> Self:
        if self.mode is None and self.start is None:
            raise ValueError("needs a mode, a start or both")
        return self


def _numbered(modes: tuple[Mode, ...]) -> tuple[Mode, ...]:
    return tuple(m if m.id else m.model_copy(update={"id": str(i)}) for i, m in enumerate(modes, 1))


class Task(Frozen):
    id: Id
    name: Text | None = None
    component: Id | None = None
    mandatory: bool | None = None
    """Defaults to false with a component and true without."""
    after: tuple[_LinkOrId, ...] = ()
    """Strict links."""
    prefer_after: tuple[_LinkOrId, ...] = ()
    """Flexible links: kept where that costs nothing."""
    release: Amount | None = None
    """Earliest start."""
    due: Amount | None = None
    """Latest finish."""
    requires: tuple[Id, ...] = ()
    """Tasks that must be done if this one is."""
    excludes: tuple[Id, ...] = ()
    """Tasks that must be skipped if this one is done."""
    pin: Pin | None = None
    modes: Annotated[tuple[Mode, ...], Field(min_length=1, max_length=MAX_MODES), AfterValidator(_numbered)]

    @model_validator(mode="after")
    def _fits_its_window(self) -> Self:
        modes = self.modes
        if self.pin and self.pin.mode is not None:
            modes = tuple(mode for mode in modes if mode.id == self.pin.mode)
            if not modes:
                known = ", ".join(mode.id for mode in self.modes)
                raise ValueError(f"is pinned to mode '{self.pin.mode}', but its modes are {known}")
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
        return self.pin is not None or (self.component is None if self.mandatory is None else self.mandatory)

    def mode(self, mode_id: str) -> Mode:
        """The mode with this id; KeyError if there is none."""
        return {mode.id: mode for mode in self.modes}[mode_id]
