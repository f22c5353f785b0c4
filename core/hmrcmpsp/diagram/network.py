"""The decision diagram of a network: do working components lead from "in" to "out"?"""

from collections.abc import Callable, Sequence

from hmrcmpsp.diagram.bdd import DecisionDiagram
from hmrcmpsp.diagram.circuit import FAILS, MAX_GATES, WORKS, too_large
from hmrcmpsp.model.blocks import SINK, SOURCE

_Links = Sequence[tuple[str, str]]
_State = frozenset[tuple[str, str]]
"""The detours between undecided nodes that the decided, working ones provide."""


def sweep_order(links: _Links) -> list[str]:
    """The components on some path from in to out, in an order that keeps the frontier narrow."""
    import networkx as nx

    graph = nx.DiGraph((a, b) for a, b in links if a != SINK and b != SOURCE and a != b)
    useful = nx.descendants(graph, SOURCE) & nx.ancestors(graph, SINK)
    neighbours = {
        name: dict.fromkeys(n for n in nx.all_neighbors(graph, name) if n in useful) for name in graph
    }
    breadth_first = [name for _, name in nx.bfs_edges(graph, SOURCE) if name in useful]
    depth_first = [name for name in nx.dfs_preorder_nodes(graph, SOURCE) if name in useful]

    def effort(order: list[str]) -> int:
        position = {name: i for i, name in enumerate(order)}
        open_until = [0] * len(order)
        width = total = 0
        for i, name in enumerate(order):
            open_until[max([i, *(position[n] for n in neighbours[name])])] += 1
            width += 1 - open_until[i]
            total += 1 << min(width, 60)
        return total

    as_written = [name for name in graph if name in useful]
    return min(breadth_first, depth_first, as_written, key=effort)


def connects(
    diagram: DecisionDiagram, links: _Links, order: list[str], variable: Callable[[str], int]
) -> int:
    """Decide one component after another, merging the cases that leave the same detours."""
    if (SOURCE, SINK) in links:
        return WORKS
    position = {SOURCE: len(order), SINK: len(order)} | {name: i for i, name in enumerate(order)}
    later_links: list[list[tuple[str, str]]] = [[] for _ in order]
    for a, b in links:
        if a in position and b in position and a not in (b, SINK) and b != SOURCE:
            later_links[min(position[a], position[b])].append((a, b))

    layers: list[dict[_State, tuple[_State | None, _State]]] = []
    states: list[_State] = [frozenset()]
    size = 0
    for name, own_links in zip(order, later_links, strict=True):
        layers.append({state: _decide(state, name, own_links) for state in states})
        states = list(dict.fromkeys(s for pair in layers[-1].values() for s in pair if s is not None))
        size += sum(1 + len(state) // 8 for state in states)
        if size > MAX_GATES:
            raise too_large()

    below: dict[_State | None, int] = dict.fromkeys(states, FAILS)
    for name, layer in zip(reversed(order), reversed(layers), strict=True):
        below[None] = WORKS
        works = variable(name)
        below = {
            state: diagram.choose(works, below[high], below[low]) for state, (high, low) in layer.items()
        }
    return below[frozenset()]


def _decide(state: _State, name: str, own_links: _Links) -> tuple[_State | None, _State]:
    """The next state if `name` works (None once in and out are joined), and if it fails."""
    without = frozenset(link for link in state if name not in link)
    touching = [*own_links, *(state - without)]
    heads = [b for a, b in touching if a == name]
    detours = without | {(a, head) for a, b in touching if b == name for head in heads if a != head}
    if (SOURCE, SINK) in detours:
        return None, without
    # A second way into a node that "in" already reaches, or out of one that reaches "out", adds nothing.
    reached = {b for a, b in detours if a == SOURCE}
    reaching = {a for a, b in detours if b == SINK}
    needed = (
        (a, b) for a, b in detours if (a == SOURCE or b not in reached) and (b == SINK or a not in reaching)
    )
    return frozenset(needed), without
