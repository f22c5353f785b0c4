"""The reliability block diagram as it is written."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal, Self

from pydantic import Discriminator, Field, Tag, model_validator

from hmrcmpsp.model.base import Count, Frozen, Id, Text

SOURCE, SINK = "in", "out"
COMPONENT_TAG, BLOCK_TAG = "<component>", "<block>"


def _tag(value: Any) -> str:
    return COMPONENT_TAG if isinstance(value, str | int) else BLOCK_TAG


Node = Annotated[
    Annotated[Id, Tag(COMPONENT_TAG)] | Annotated["Block", Tag(BLOCK_TAG)],
    Discriminator(_tag),
]
_Children = Annotated[tuple[Node, ...], Field(min_length=1)]


class Block(Frozen):
    """Exactly one of `series`, `parallel`, `k` with `of`, or `network`."""

    name: Text | None = None
    series: _Children | None = None
    """Works if all of these work."""
    parallel: _Children | None = None
    """Works if any of these works."""
    k: Count | None = None
    of: _Children | None = None
    """Works if at least `k` of these work."""
    network: Annotated[tuple[tuple[Id, Id], ...], Field(min_length=1)] | None = None
    """Directed links between components. Works if working components lead from "in" to "out"."""

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if sum(part is not None for part in (self.series, self.parallel, self.of, self.network)) != 1:
            raise ValueError("a block has exactly one of series, parallel, k with of, or network")
        if (self.k is None) != (self.of is None):
            raise ValueError("k and of go together")
        if self.k and self.of and self.k > len(self.of):
            raise ValueError(f"k is {self.k}, but the block has only {len(self.of)} members")
        if self.network:
            _require_path(self.network)
        return self

    @property
    def kind(self) -> Literal["series", "parallel", "k-of-n", "network"]:
        return (
            "series" if self.series else "parallel" if self.parallel else "k-of-n" if self.of else "network"
        )

    @property
    def children(self) -> tuple["str | Block", ...]:
        """The members; of a network, its components in the order they are first named."""
        if self.network:
            ends = (end for link in self.network for end in link)
            return tuple(dict.fromkeys(end for end in ends if end not in (SOURCE, SINK)))
        return self.series or self.parallel or self.of or ()

    def component_ids(self) -> Iterator[str]:
        """Every component below this block, once for each place it stands in."""
        for child in self.children:
            if isinstance(child, str):
                yield child
            else:
                yield from child.component_ids()


def _require_path(links: tuple[tuple[str, str], ...]) -> None:
    import networkx as nx

    graph = nx.DiGraph(links)
    if SOURCE not in graph or SINK not in graph or not nx.has_path(graph, SOURCE, SINK):
        raise ValueError(f"no path of links leads from '{SOURCE}' to '{SINK}'")
