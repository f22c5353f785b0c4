"""Decimals as whole numbers of one unit, so that the search compares exactly."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from hmrcmpsp.model.base import TOLERANCE

_MOST_EXACT_STEPS = 2**36
_NOISE = 1e-12
_LARGEST = 2**60


@dataclass(frozen=True)
class Scale:
    """If the amounts share no unit, a very fine one is used and they are rounded down.

    Rounding down loses no plan, and errs by far less than the tolerance of the limits.
    """

    unit: Fraction
    exact: bool

    @classmethod
    def of(cls, amounts: Iterable[float], total: float, bits: int) -> "Scale":
        """The largest unit that divides all amounts; failing that, one that makes `total` `bits` long."""
        unit = _common_unit({abs(amount) for amount in amounts} - {0})
        if unit and total / unit <= 2**bits:
            return cls(unit, exact=True)
        return cls(Fraction(2) ** max(-1000, math.frexp(total)[1] - bits), exact=False)

    def point(self, value: float) -> int:
        """A moment, such as a release."""
        steps = value / float(self.unit)
        return round(steps) if self.exact else math.floor(steps)

    def amount(self, value: float) -> int:
        """A quantity that adds up, such as a duration."""
        return self.point(value if self.exact else value - _NOISE * abs(value))

    def limit(self, value: float) -> int:
        """The most steps that stay within a limit's tolerance."""
        return math.floor(min(_LARGEST, value / float(self.unit) * (1 + 0.99 * TOLERANCE)))

    def value(self, steps: int) -> float:
        return int(steps) * self.unit.numerator / self.unit.denominator


def _common_unit(amounts: set[float]) -> Fraction | None:
    if not amounts:
        return Fraction(1)
    numerator, denominator, largest = 0, 1, max(amounts)
    for amount in amounts:
        ratio = _simple_ratio(amount)
        numerator = math.gcd(numerator, ratio.numerator)
        denominator = math.lcm(denominator, ratio.denominator)
        if denominator > 2**200 or largest * denominator > _MOST_EXACT_STEPS * numerator:
            return None
    return Fraction(numerator, denominator)


def _simple_ratio(amount: float) -> Fraction:
    """The fraction that was meant: 1/3 for 0.3333333333333333, 3/10 for 0.1 + 0.2."""
    if amount == int(amount):
        return Fraction(int(amount))
    near = Fraction(amount).limit_denominator(10_000)
    return near if abs(near - amount) <= _NOISE * amount else Fraction(f"{amount:.14g}")
