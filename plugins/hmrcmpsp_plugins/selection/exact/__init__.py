"""The paper's phases one and two.

Phase two needs no search: the shortest structure drops every flexible link, and core puts back those that
cost nothing once there is a plan.
"""

import math
from collections.abc import Generator
from dataclasses import dataclass
from typing import Literal

from pydantic import Field

import hmrcmpsp
from hmrcmpsp import Outcome, Scenario, Search, Selection
from hmrcmpsp_plugins.selection.exact.tree import Node, Tree

# The share of the resources' work that each early dive plans with; a full share can rarely be scheduled.
_WORK_SHARES = (0.85, 0.7, 0.95, 0.55, 0.9, 0.8, 1.0, 0.4)
_FAVOUR_OF_THE_BEST = 64
_MOST_REVISITABLE, _MOST_EFFORT = 200, 2**50

_Turns = Generator[Scenario, Outcome, None]


class Exact(Selection):
    """Branch and bound over the optional tasks: the paper's phases one and two."""

    class Options(hmrcmpsp.Options):
        stop: Literal["best", "first"] = "best"
        """best: go on until no bound beats the best plan. first: stop at the first scenario with a plan."""
        bounds: Literal["tight", "paper"] = "tight"
        """paper: Propositions 1 and 2 alone. tight: also a knapsack relaxation of budget, stocks and work."""
        dive: bool | None = None
        """Reach scenarios early instead of strictly in the order of their bounds. Default: with tight."""
        effort: int = Field(60, ge=1)
        """Evaluations per task on a scenario's first visit; each later visit doubles them."""
        buffer_size: int = Field(200_000, ge=2)
        """The most nodes that the buffer holds."""

    def scenarios(self, search: Search) -> _Turns:
        return _Phases(search, self.options).turns()


@dataclass
class _Visited:
    leaf: Node
    effort: int
    loss: float = math.inf


class _Phases:
    def __init__(self, search: Search, options: Exact.Options) -> None:
        self._search, self._options = search, options
        self._dives = options.bounds == "tight" if options.dive is None else options.dive
        self._first_effort = options.effort * max(10, search.instance.task_count)
        self._seen: set[int] = set()
        self._unsettled: list[_Visited] = []
        self._settled_bound = math.inf
        self._tree = Tree(search, tight=options.bounds == "tight", buffer_size=options.buffer_size)

    @property
    def _is_done(self) -> bool:
        return self._search.stopped or (self._options.stop == "first" and self._search.best is not None)

    def turns(self) -> _Turns:
        tree = self._tree
        self._prove()
        if not len(tree.tasks):
            yield Scenario()
            return
        if self._dives:
            yield from self._dive_for_a_plan()
        # Revisits get as many evaluations as first visits, because a heuristic's failure proves nothing.
        credit = 0
        while not self._is_done and (tree.is_promising or self._unsettled):
            if self._unsettled and (credit > 0 or not tree.is_promising):
                visited = min(self._unsettled, key=self._urgency)
                visited.effort = min(2 * visited.effort, _MOST_EFFORT)
                credit -= visited.effort
                yield from self._visit(visited)
            else:
                credit += self._first_effort // (1 if self._options.stop == "best" else 8)
                yield from self._visit_if_new(tree.next_leaf(dive=self._dives))
            self._prove()

    def _dive_for_a_plan(self) -> _Turns:
        search = self._search
        for share in _WORK_SHARES:
            if not self._is_done:
                yield from self._visit_if_new(
                    self._tree.leaf_near(search.estimate.solve(search.allowed, share).modes)
                )
        if not search.best and not search.stopped:
            # No guess could be scheduled, so the scheduler gets to make one.
            yield Scenario(max_evaluations=len(_WORK_SHARES) * 4 * self._first_effort)
            if search.best and not self._is_done:
                yield from self._visit_if_new(self._tree.leaf_near(search.best.modes))

    def _urgency(self, visited: _Visited) -> tuple[float, float, float]:
        holds_the_best = visited.loss == self._search.loss < math.inf
        return (
            visited.effort / (_FAVOUR_OF_THE_BEST if holds_the_best else 1),
            visited.loss,
            visited.leaf.bound,
        )

    def _visit_if_new(self, leaf: Node | None) -> _Turns:
        if leaf and leaf.included not in self._seen:
            self._seen.add(leaf.included)
            self._unsettled.append(_Visited(leaf, self._first_effort))
            yield from self._visit(self._unsettled[-1])

    def _visit(self, visited: _Visited) -> _Turns:
        if self._search.can_improve(visited.leaf.bound) and not self._search.stopped:
            outcome = yield self._tree.scenario(visited.leaf, visited.effort)
            visited.loss = min(visited.loss, outcome.loss)
            visited.leaf = visited.leaf._replace(bound=max(visited.leaf.bound, outcome.bound))

    def _prove(self) -> None:
        """Retire the scenarios that cannot improve or are too many to revisit, and report the bound."""
        self._unsettled.sort(key=lambda v: (not self._search.can_improve(v.leaf.bound), v.loss, v.leaf.bound))
        while self._unsettled and (
            len(self._unsettled) > _MOST_REVISITABLE
            or not self._search.can_improve(self._unsettled[-1].leaf.bound)
        ):
            self._settled_bound = min(self._settled_bound, self._unsettled.pop().leaf.bound)
        bounds = [self._tree.bound, self._settled_bound, *(visited.leaf.bound for visited in self._unsettled)]
        self._search.prove_bound(min(self._search.loss, *bounds))
