"""Random modes: from nothing, or around those of a real task."""

from collections.abc import Sequence
from typing import Any

from hmrcmpsp.generating.draws import Draws
from hmrcmpsp.generating.plant import DIGITS
from hmrcmpsp.model.tasks import Mode

ModeData = dict[str, Any]
_UNITS = (1, 10)  # PSPLIB's range of durations and demands.
_COSTS = (100, 1000)
_SHARE_OF_FAILURES_REMOVED = (0.3, 0.9)
_AROUND_THE_REAL = (0.7, 1.3)


def random_mode(resources: Sequence[str], draws: Draws) -> ModeData:
    return {
        "duration": draws.whole(*_UNITS),
        "cost": draws.whole(*_COSTS),
        "uses": {resource: draws.whole(*_UNITS) for resource in resources},
    }


def mode_around(real: Sequence[Mode], position: int, draws: Draws) -> ModeData:
    """The real mode at this position; past the last, a real one with each figure varied."""
    mode = real[position % len(real)]

    def varied(amount: float) -> float:
        return amount if position < len(real) else float(f"{amount * draws.real(*_AROUND_THE_REAL):.3g}")

    return {
        "duration": varied(mode.duration),
        "cost": varied(mode.cost),
        "uses": {resource: varied(amount) for resource, amount in mode.uses.items()},
    }


def random_gain(reliability: float, draws: Draws) -> float:
    return round((1 - reliability) * draws.real(*_SHARE_OF_FAILURES_REMOVED), DIGITS)


def as_tradeoffs(modes: list[ModeData]) -> list[ModeData]:
    """The same figures dealt anew, so that a longer mode costs less, uses less and gains more."""
    durations, costs, gains = (sorted(mode[key] for mode in modes) for key in ("duration", "cost", "gain"))
    resources = dict.fromkeys(resource for mode in modes for resource in mode["uses"])
    uses = {resource: sorted(mode["uses"].get(resource, 0) for mode in modes) for resource in resources}
    return [
        {
            "duration": durations[i],
            "cost": costs[-1 - i],
            "gain": gains[i],
            "uses": {resource: amounts[-1 - i] for resource, amounts in uses.items()},
        }
        for i in range(len(modes))
    ]
