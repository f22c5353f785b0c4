"""A network of components laid out in columns, with a lane for each link that passes a column."""

from collections import defaultdict
from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from statistics import fmean

import networkx as nx

from hmrcmpsp.model.blocks import SINK, SOURCE

BOX_WIDTH, BOX_HEIGHT = 124, 54
MAX_LINKS = 400
_COLUMN_GAP, _ROW_GAP, _LANE_HEIGHT = 44, 10, 8


@dataclass(frozen=True)
class Wire:
    path: str
    forward: bool
    backward: bool


@dataclass(frozen=True)
class Network:
    width: float
    height: float
    corners: dict[str, tuple[float, float]]
    """The top left of each component's box."""
    wires: list[Wire]


def lay_out(links: Sequence[tuple[str, str]]) -> Network | None:
    """None if there are too many links to follow by eye."""
    if len(links) > MAX_LINKS:
        return None
    graph = nx.DiGraph([(a, b) for a, b in links if a != b])
    column = _columns(graph)
    routes: dict[tuple[str, str], list[Hashable]] = {}
    for link in graph.edges:
        a, b = sorted(link, key=column.__getitem__)
        lanes = {(a, b, passed): passed for passed in range(column[a] + 1, column[b])}
        column.update(lanes.items())
        routes[a, b] = [a, *lanes, b]
    middle, height = _rows(column, list(routes.values()))
    width = column[SINK] * (BOX_WIDTH + _COLUMN_GAP) - BOX_WIDTH

    def left(node: Hashable) -> float:
        return column[node] * (BOX_WIDTH + _COLUMN_GAP) - BOX_WIDTH

    def path(route: list[Hashable]) -> str:
        legs = (f"{left(a) + BOX_WIDTH} {middle[a]:g}L{left(b)} {middle[b]:g}" for a, b in pairwise(route))
        return "M" + "L".join(legs)

    corners = {n: (left(n), middle[n] - BOX_HEIGHT / 2) for n in graph if n not in (SOURCE, SINK)}
    wires = [Wire(path(r), graph.has_edge(a, b), graph.has_edge(b, a)) for (a, b), r in routes.items()]
    return Network(width, height, corners, wires)


def _columns(graph: nx.DiGraph) -> dict[Hashable, int]:
    """Each node one column after its neighbours that come earlier on the way from the source."""
    order = list(nx.topological_sort(graph)) if nx.is_directed_acyclic_graph(graph) else _nearest_first(graph)
    column: dict[Hashable, int] = {SOURCE: 0}
    for node in order:
        if node not in (SOURCE, SINK):
            column[node] = 1 + max(
                (column.get(other, 0) for other in nx.all_neighbors(graph, node)), default=0
            )
    column[SINK] = 1 + max(column.values())
    return column


def _nearest_first(graph: nx.DiGraph) -> list[str]:
    return list(dict.fromkeys([*nx.bfs_tree(graph, SOURCE), *graph]))


def _rows(column: dict[Hashable, int], routes: list[list[Hashable]]) -> tuple[dict[Hashable, float], float]:
    """The middle of each node, near those that lead to it, and the height of it all."""
    feeders, members = defaultdict(list), defaultdict(list)
    for route in routes:
        for a, b in pairwise(route):
            feeders[b].append(a)
    for node, number in column.items():
        members[number].append(node)
    size = {node: _ROW_GAP + (BOX_HEIGHT if isinstance(node, str) else _LANE_HEIGHT) for node in column}
    height = max(sum(size[node] for node in nodes) for nodes in members.values())
    middle: dict[Hashable, float] = {}
    for _, nodes in sorted(members.items()):
        nodes.sort(key=lambda node: fmean([middle[other] for other in feeders[node]] or [height]))
        stretch, top = height / sum(size[node] for node in nodes), 0.0
        for node in nodes:
            middle[node] = round(top + stretch * size[node] / 2, 1)
            top += stretch * size[node]
    return middle, height
