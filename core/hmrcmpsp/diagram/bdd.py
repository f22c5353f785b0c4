"""Reduced ordered binary decision diagrams of structures that never get worse when a part starts working."""

from collections.abc import Sequence

from hmrcmpsp.diagram.circuit import FAILS, MAX_GATES, WORKS, Gate, too_large

_BELOW_ALL = 1 << 60


class DecisionDiagram:
    """Nodes are numbers; a variable is its level, and smaller levels are tested first."""

    def __init__(self) -> None:
        self._nodes = [(_BELOW_ALL, FAILS, FAILS), (_BELOW_ALL, WORKS, WORKS)]
        self._numbers: dict[tuple[int, int, int], int] = {}
        self._combined: dict[tuple[int, int, int], int] = {}

    def node(self, level: int, high: int = WORKS, low: int = FAILS) -> int:
        if high == low:
            return high
        key = (level, high, low)
        if key not in self._numbers:
            if len(self._nodes) > MAX_GATES:
                raise too_large()
            self._numbers[key] = len(self._nodes)
            self._nodes.append(key)
        return self._numbers[key]

    def both(self, a: int, b: int) -> int:
        return self._combine(FAILS, a, b)

    def either(self, a: int, b: int) -> int:
        return self._combine(WORKS, a, b)

    def choose(self, test: int, high: int, low: int) -> int:
        """`high` where `test` works, else `low`, given that `low` implies `high`."""
        level, *branches = self._nodes[test]
        if branches == [WORKS, FAILS] and level < min(self._nodes[high][0], self._nodes[low][0]):
            return self.node(level, high, low)
        return self.either(low, self.both(test, high))

    def at_least(self, k: int, members: Sequence[int]) -> int:
        # enough[j]: at least j of the members seen so far work. Going backwards keeps each step shallow.
        enough = [WORKS] + [FAILS] * k
        for seen, member in enumerate(reversed(members), 1):
            for j in range(min(k, seen), max(0, k - (len(members) - seen) - 1), -1):
                enough[j] = self.choose(member, enough[j - 1], enough[j])
        return enough[k]

    def _combine(self, absorbing: int, first: int, second: int) -> int:
        """And or or, with a stack of its own because a diagram can be deeper than Python's."""
        pending = [(first, second)]
        while pending:
            a, b = pending[-1]
            if self._known(absorbing, a, b) is not None:
                pending.pop()
                continue
            level = min(self._nodes[a][0], self._nodes[b][0])
            branches = list(zip(self._branches(a, level), self._branches(b, level), strict=True))
            high, low = (self._known(absorbing, *pair) for pair in branches)
            if high is None or low is None:
                pending += branches
                continue
            if len(self._combined) > 2 * MAX_GATES:
                raise too_large()
            self._combined[absorbing, a, b] = self.node(level, high, low)
        return self._known(absorbing, first, second) or FAILS

    def _known(self, absorbing: int, a: int, b: int) -> int | None:
        if a == absorbing or b == absorbing:
            return absorbing
        if a == b or b <= WORKS:
            return a
        return b if a <= WORKS else self._combined.get((absorbing, a, b))

    def _branches(self, node: int, level: int) -> tuple[int, int]:
        own_level, high, low = self._nodes[node]
        return (high, low) if own_level == level else (node, node)

    def gates(self, root: int, slots: Sequence[int]) -> list[Gate]:
        """The nodes that `root` reaches, as gates for `Circuit.add_module`. Level i tests `slots[i]`."""
        reached = {root}
        for number in range(root, WORKS, -1):
            if number in reached:
                reached.update(self._nodes[number][1:])
        position = {number: i for i, number in enumerate(sorted(reached - {FAILS, WORKS}))}
        gates = []
        for number, own in position.items():
            level, *branches = self._nodes[number]
            gates.append(Gate(slots[level], *(position[b] - own if b > WORKS else b for b in branches)))
        return gates
