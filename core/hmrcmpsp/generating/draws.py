"""Random draws that a seed fixes for good."""

import random
from collections.abc import Iterable
from typing import TypeVar

_T = TypeVar("_T")


class Draws:
    """Built on `random()` alone, the one stream that Python promises to keep from version to version.

    Each part of a project has its own stream, so that a parameter changes only the part that it is about.
    """

    def __init__(self, seed: int, part: str) -> None:
        self._fraction = random.Random(f"{seed} {part}").random

    def real(self, low: float, high: float) -> float:
        return low + (high - low) * self._fraction()

    def whole(self, low: int, high: int) -> int:
        """Both ends included."""
        return low + int((high - low + 1) * self._fraction())

    def split(self, items: Iterable[_T], percent: int) -> tuple[list[_T], list[_T]]:
        """That share of the items, rounded half up, and the rest; both in random order."""
        shuffled = sorted(items, key=lambda _: self._fraction())
        count = (len(shuffled) * percent + 50) // 100
        return shuffled[:count], shuffled[count:]
