"""The whole problem."""

from collections.abc import Mapping
from typing import Any, Literal, Self

from pydantic import ModelWrapValidatorHandler, ValidationError, model_validator

from hmrcmpsp.errors import InputError
from hmrcmpsp.model import references
from hmrcmpsp.model.base import Amount, Frozen, Positive, Probability, Text
from hmrcmpsp.model.blocks import Block, Node
from hmrcmpsp.model.calendar import Calendar
from hmrcmpsp.model.messages import field_faults
from hmrcmpsp.model.plant import Component, Resource
from hmrcmpsp.model.tasks import Task

Objective = Literal["reliability", "cost", "duration"]


class Limits(Frozen):
    """All that are given hold under every objective."""

    deadline: Amount | None = None
    budget: Amount | None = None
    min_reliability: Probability | None = None
    """Least system reliability after the work."""
    min_gain: Amount | None = None
    """Least increase over doing nothing, in the reliability model's measure."""


class Problem(Frozen):
    """A plant, the work that could be done on it, and the limits. A faulty one raises `InputError`."""

    format: Literal[1] = 1
    name: Text = ""
    description: Text = ""
    objective: Objective = "duration"
    """Most reliability, least cost or least duration. With components the default is reliability."""
    mission: Positive | None = None
    """Model `weibull`: how long the plant must run after the work."""
    keep_order_through_skipped: bool = False
    """A skipped task stays as a point in time, so that the links through it hold."""
    limits: Limits = Limits()
    calendar: Calendar | None = None
    resources: tuple[Resource, ...] = ()
    components: tuple[Component, ...] = ()
    system: Node | None = None
    """The block diagram. Defaults to all components in series."""
    tasks: tuple[Task, ...]

    @model_validator(mode="wrap")
    @classmethod
    def _collect_every_fault(cls, data: Any, handler: ModelWrapValidatorHandler[Self]) -> Self:
        if isinstance(data, cls):
            return data
        if not isinstance(data, Mapping):
            raise InputError("a problem is a table of keys such as tasks and limits")
        if too_large := list(references.size_faults(data)):
            raise InputError(too_large)
        data = {"objective": "reliability" if data.get("components") else "duration", **data}
        faults = list(references.faults(data))
        try:
            problem = handler(data)
        except ValidationError as error:
            raise InputError([*field_faults(error, cls, data), *faults]) from None
        if faults:
            raise InputError(faults)
        return problem

    @property
    def diagram(self) -> Block | None:
        """The system as a block, with the default filled in; None without components."""
        if isinstance(self.system, Block):
            return self.system
        ids = (self.system,) if self.system else tuple(component.id for component in self.components)
        return Block(series=ids) if ids else None

    def replace(self, **changes: Any) -> "Problem":
        """A checked copy with other values. Limits can be named directly: `replace(deadline=9)`."""
        limits = {name: changes.pop(name) for name in Limits.model_fields if name in changes}
        fields = dict(self) | changes
        if limits:
            fields["limits"] = dict(fields["limits"]) | limits
        return Problem.model_validate(fields)

    def to_dict(self) -> dict[str, Any]:
        """The problem as JSON data, without the values that are defaults."""
        data = self.model_dump(mode="json", exclude_defaults=True)
        return {"format": self.format, "objective": self.objective} | data
