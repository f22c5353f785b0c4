"""The errors that users see: each names a file, a place and a cause."""

from collections.abc import Iterable
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import islice

MAX_FAULTS_SHOWN = 100
_MAX_NAMES_COMPARED = 2000

KeyPath = tuple[str | int, ...]


@dataclass(frozen=True)
class Fault:
    """One thing wrong with an input. `path` leads to it in the data, so a reader can name the cell."""

    place: str
    cause: str
    path: KeyPath = ()

    def __str__(self) -> str:
        return f"{self.place}: {self.cause}" if self.place else self.cause


class HmrcError(Exception):
    """Base of the errors whose message is fit to show as it is."""


class InputError(HmrcError):
    """Bad input or usage, with every fault that was found."""

    def __init__(self, faults: str | Iterable[Fault], source: object = "") -> None:
        self.faults = (Fault("", faults),) if isinstance(faults, str) else tuple(faults)
        self.source = str(source)
        super().__init__(self.faults, self.source)

    def __str__(self) -> str:
        prefix = f"{self.source}: " if self.source else ""
        lines = [f"{prefix}{fault}" for fault in self.faults[:MAX_FAULTS_SHOWN]]
        if len(self.faults) > MAX_FAULTS_SHOWN:
            lines.append(f"{prefix}and {len(self.faults) - MAX_FAULTS_SHOWN} more faults")
        return "\n".join(lines)


class PluginError(HmrcError):
    """A plugin failed to load, raised, or returned something wrong."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """The tail of a message that offers the nearest known name, if one is near."""
    by_folded = {name.casefold(): name for name in islice(known, _MAX_NAMES_COMPARED)}
    nearest = get_close_matches(word.casefold()[:100], by_folded, n=1)
    return f"; did you mean '{by_folded[nearest[0]]}'?" if nearest else ""
