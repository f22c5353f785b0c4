"""What the plant has: components and resources."""

import math
from collections.abc import Iterator
from itertools import count, pairwise
from typing import Self

from pydantic import model_validator

from hmrcmpsp.model.base import Amount, Frozen, Id, Positive, Probability, Text


def survival(shape: float, scale: float, age: float, mission: float) -> float:
    """The Weibull chance of lasting `mission` more, in a form that neither overflows nor cancels."""
    if mission <= 0:
        return 1.0
    hazard_at_end = math.exp(min(700.0, shape * math.log((age + mission) / scale)))
    share_ahead = -math.expm1(-shape * math.log1p(mission / age)) if age > 0 else 1.0
    return math.exp(-hazard_at_end * share_ahead)


class Weibull(Frozen):
    """How a component ages. `scale` and `age` are in the unit of the problem's `mission`."""

    shape: Positive
    scale: Positive
    age: Amount = 0

    def survival(self, mission: float, age_factor: float = 1.0) -> float:
        """R(age + mission) / R(age), at `age_factor` times the present age."""
        return survival(self.shape, self.scale, self.age * age_factor, mission)


class Component(Frozen):
    id: Id
    name: Text | None = None
    reliability: Probability | None = None
    """The chance that it works before any maintenance. May be left out where `weibull` is given."""
    critical: Probability | None = None
    """Strictly below this reliability, all of the component's tasks are mandatory."""
    weibull: Weibull | None = None

    @model_validator(mode="after")
    def _has_a_reliability(self) -> Self:
        if self.reliability is None and self.weibull is None:
            raise ValueError("needs a reliability, or weibull = { shape, scale, age }")
        return self


class CapacityChange(Frozen):
    at: Amount
    capacity: Amount


class Resource(Frozen):
    id: Id
    name: Text | None = None
    capacity: Amount
    renewable: bool = True
    """False is a stock for the whole project, such as spares."""
    changes: tuple[CapacityChange, ...] = ()
    """The capacity from each time on."""
    repeat: Positive | None = None
    """Start over from `capacity` after this long: a shift pattern."""

    @model_validator(mode="after")
    def _changes_make_sense(self) -> Self:
        times = sorted(change.at for change in self.changes)
        if times and not self.renewable:
            raise ValueError("a stock (renewable = false) cannot have changes")
        if twice := [a for a, b in pairwise(times) if a == b]:
            raise ValueError(f"two changes are at {twice[0]:g}")
        if self.repeat is not None and not times:
            raise ValueError("repeat needs changes to repeat")
        if self.repeat is not None and times[-1] >= self.repeat:
            raise ValueError(f"the change at {times[-1]:g} must come before repeat ({self.repeat:g})")
        return self

    @property
    def pattern(self) -> list[tuple[float, float]]:
        """(time, capacity from then on) from time 0, without the repeats."""
        return sorted(({0.0: self.capacity} | {c.at: c.capacity for c in self.changes}).items())

    @property
    def peak_capacity(self) -> float:
        return max(capacity for _, capacity in self.pattern)

    def capacity_steps(self, until: float) -> Iterator[tuple[float, float]]:
        """(time, capacity from then on) for all steps up to `until`, repeats included."""
        pattern = self.pattern
        for offset in (turn * self.repeat for turn in count()) if self.repeat else [0.0]:
            for at, capacity in pattern:
                if offset + at > until:
                    return
                yield offset + at, capacity
