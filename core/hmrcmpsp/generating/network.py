"""A random project network in the manner of ProGen: acyclic, with no link that others imply."""

from hmrcmpsp.generating.draws import Draws

_START_TASKS = 3
_MOST_SUCCESSORS = 3
_PREDECESSOR_COUNTS = (1, 1, 1, 1, 1, 2, 2, 3)  # A mean of 1.5, PSPLIB's lowest network complexity.
_TRIES = 20


def random_network(count: int, draws: Draws) -> list[list[int]]:
    """The predecessors of each task, all of which come before it."""
    predecessors: list[list[int]] = []
    ancestors: list[int] = []  # A bit for each task.
    free_places: list[int] = []  # Each task stands here once for each successor that it may still get.
    for task in range(count):
        chosen = _choose(free_places, ancestors, draws) if task >= _START_TASKS else []
        predecessors.append(sorted(chosen))
        ancestors.append(0)
        for other in chosen:
            ancestors[task] |= ancestors[other] | 1 << other
        free_places += [task] * _MOST_SUCCESSORS
    return predecessors


def _choose(free_places: list[int], ancestors: list[int], draws: Draws) -> list[int]:
    """Take tasks out of `free_places`, none of which waits for another."""
    wanted = _PREDECESSOR_COUNTS[draws.whole(0, len(_PREDECESSOR_COUNTS) - 1)]
    chosen: list[int] = []
    for _ in range(_TRIES):
        place = draws.whole(0, len(free_places) - 1)
        task = free_places[place]
        if not any(task == other or ancestors[max(task, other)] >> min(task, other) & 1 for other in chosen):
            chosen.append(free_places.pop(place))
            if len(chosen) == wanted:
                break
    return chosen
