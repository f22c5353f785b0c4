"""Draws what is not known before the work: durations within their ranges, and surprises."""

import math
from typing import NamedTuple

import numpy as np

from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.model.money import Prices
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.uncertainty import Surprise
from hmrcmpsp.risk.entries import Entry
from hmrcmpsp.risk.kernel.sampling import fill_triangular
from hmrcmpsp.risk.ranges import range_of, surprises_of


class Draws(NamedTuple):
    """A row for each sample. They depend on no plan, so that plans can be compared on the same luck."""

    percentiles: Array
    """By task of the problem: where its duration falls in its range, from 0 to 1."""
    own: Array
    """The same before the shared luck is mixed in, and in a last column that shared luck."""
    found: Array
    """By surprise of the problem: whether it happens."""


class Luck:
    """The uncertainty of one problem."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.columns = {task.id: i for i, task in enumerate(problem.tasks)}
        self.surprises: list[tuple[str, Surprise]] = [
            (task.id, surprise) for task in problem.tasks for surprise in surprises_of(task)
        ]
        self.correlation = problem.risk.correlation if problem.risk else 0.0
        self._chances = np.array([surprise.chance for _, surprise in self.surprises])

    def draw(self, rng: np.random.Generator, count: int) -> Draws:
        found = rng.random((count, len(self._chances))) < self._chances
        shape = count, len(self.columns) + 1
        if not self.correlation:
            own = rng.random(shape)
            return Draws(own[:, :-1].copy(), own, found)
        from scipy.special import ndtr

        # Normals with this linear correlation have the rank correlation that was asked for.
        shared = min(1.0, 2 * math.sin(math.pi * self.correlation / 6))
        normals = rng.standard_normal(shape)
        mixed = math.sqrt(shared) * normals[:, -1:] + math.sqrt(1 - shared) * normals[:, :-1]
        return Draws(ndtr(mixed), ndtr(normals), found)


class Exposure:
    """What luck does to the tasks of one plan."""

    def __init__(self, luck: Luck, entries: list[Entry]) -> None:
        problem, prices = luck.problem, Prices(luck.problem.resources)
        ranges = [range_of(problem, e.task, e.mode) if e.mode else (0, 0, 0) for e in entries]
        self._ranges = np.array(ranges, float).reshape(-1, 3)
        self._labour_rates = np.array(
            [prices.cost(e.mode, 1) - prices.cost(e.mode, 0) if e.mode else 0 for e in entries], float
        )
        self.columns = np.array([luck.columns[entry.task.id] for entry in entries], np.int64)
        self.varies = self._ranges[:, 0] < self._ranges[:, 2]
        places = {entry.task.id: i for i, entry in enumerate(entries) if entry.mode}
        self.surprises = [i for i, (task, _) in enumerate(luck.surprises) if task in places]
        """The positions, among the problem's surprises, of those that this plan can meet."""
        own = [luck.surprises[i] for i in self.surprises]
        self._surprised = np.array([places[task] for task, _ in own], np.int64)
        self._delays, self._costs = np.array([(s.duration, s.cost) for _, s in own], float).reshape(-1, 2).T

    def work(self, draws: Draws) -> Array:
        """The working time that each entry really takes, a row for each sample."""
        work = np.empty((len(draws.found), len(self.columns)))
        fill_triangular(self._ranges, self.columns, draws.percentiles, work)
        samples, surprises = np.nonzero(draws.found[:, self.surprises])
        np.add.at(work, (samples, self._surprised[surprises]), self._delays[surprises])
        return work

    def extra_cost(self, draws: Draws, work: Array) -> Array:
        """By sample: what the work costs beyond the plan."""
        # Not `@`, whose library would start threads of its own beside the workers.
        labour = np.einsum("st,t->s", work - self._ranges[:, 1], self._labour_rates)
        return labour + np.einsum("sk,k->s", draws.found[:, self.surprises], self._costs)
