"""Random components, and a block diagram over them."""

from typing import Any

from hmrcmpsp.generating.draws import Draws
from hmrcmpsp.generating.parameters import Parameters

_FAILURE_CHANCES = (0.01, 0.10)
_LARGEST_IN_THE_PAPER = 75
_GROUP_SIZES = (2, 3)
DIGITS = 8


def random_components(count: int, parameters: Parameters) -> list[dict[str, Any]]:
    """The least reliable are below their critical value, which leaves the flexible share optional."""
    draws = Draws(parameters.seed, "components")
    # A larger plant has better parts: thousands of poor ones in series would have no reliability to speak of.
    scale = min(1, _LARGEST_IN_THE_PAPER / count)
    reliabilities = [round(1 - scale * draws.real(*_FAILURE_CHANCES), DIGITS) for _ in range(count)]
    optional, _ = draws.split(range(count), parameters.flexible)
    best_first = sorted(range(count), key=lambda i: -reliabilities[i])
    components: list[dict[str, Any]] = [
        {"id": f"k{i}", "reliability": reliability} for i, reliability in enumerate(reliabilities, 1)
    ]
    for i in best_first[len(optional) :]:
        components[i]["critical"] = round((1 + reliabilities[best_first[len(optional)]]) / 2, DIGITS)
    return components


def random_system(ids: list[str], parameters: Parameters) -> dict[str, Any]:
    """A series of single components and of small parallel groups."""
    draws = Draws(parameters.seed, "system")
    serial, redundant = draws.split(ids, parameters.serial)
    groups = []
    while len(redundant) > 1:
        size = draws.whole(*_GROUP_SIZES)
        size = len(redundant) if len(redundant) <= size + 1 else size
        groups.append({"parallel": redundant[:size]})
        del redundant[:size]
    return {"series": [*serial, *redundant, *groups]}
