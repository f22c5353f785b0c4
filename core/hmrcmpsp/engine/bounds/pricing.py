"""Finds prices for the limits and the rules, and turns any prices into a cut."""

import math
from typing import NamedTuple

import numpy as np

from hmrcmpsp.engine.bounds.goals import Aim, Cut, Duration, Goal
from hmrcmpsp.engine.bounds.items import LOST_LOG
from hmrcmpsp.engine.bounds.knapsack import Knapsack, best_prices, mended_picks
from hmrcmpsp.engine.bounds.programme import Ties, tied_prices
from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.engine.time.decoder import SKIP

_MOST_PRICES = 12
_DURATIONS_PRICED = 64
_EFFORT_FOR_A_GUESS = 0.25
_SAFETY = 1e-10
"""Far more than the relative error of the sums in a cut."""


class Prices(NamedTuple):
    """What each limit and each rule is worth, in the objective's own terms and per plain amount."""

    limits: Array
    rules: Array


class Question(NamedTuple):
    """What to find prices for."""

    usable: Array
    aim: Aim
    slopes: Array | float = 0.0
    offset: float = 0.0
    """With `slopes` by item: an estimate of what the large factors add to −log(reliability)."""
    work_share: float = 1.0
    until: float = math.inf
    """By `time.monotonic`."""


class Answer(NamedTuple):
    """Prices, and by item its share in the best choice at them."""

    prices: Prices
    shares: Array
    promise: float = math.inf


class Pricer:
    """Without rules between groups the prices are few, and the ellipsoid method finds them; else HiGHS."""

    def __init__(self, goal: Goal) -> None:
        self._goal, self._items = goal, goal.items
        self._latest: Prices | None = None

    def free(self) -> Prices:
        return Prices(np.zeros(len(self._items.limits)), np.zeros(len(self._items.rules.limits)))

    def answer(self, question: Question) -> Answer:
        items, goal, prices = self._items, self._goal, self.free()
        usable = self._within_aim(question)
        columns, knapsack = self._knapsack(question, usable)
        worth, count = goal.unit / items.units[columns], int(usable.sum())
        shares = np.zeros(len(usable))
        if len(prices.rules):
            if self._latest:
                guess = np.append(self._latest.limits[columns] / worth, self._latest.rules / goal.unit)
            else:
                guess = np.append(self._few_prices(knapsack, _EFFORT_FOR_A_GUESS)[0], prices.rules)
            found, own = tied_prices(knapsack, self._ties(usable), guess, question.until)
            prices.rules[:], shares[usable] = found[len(columns) :] * goal.unit, own[:count]
        else:
            found, picks = self._few_prices(knapsack, 1.0)
            if isinstance(goal, Duration):
                # A search mends a missed limit with whatever comes first, and more work is more time.
                is_work = (columns >= items.work.start) & (columns < len(items.limits) - 1)
                picks = mended_picks(knapsack, found, picks, ~is_work)
            shares[np.flatnonzero(usable)[picks[picks < count]]] = 1
        prices.limits[columns] = found[: len(columns)] * worth
        self._latest = Prices(prices.limits.copy(), prices.rules)
        prices.limits[LOST_LOG] += question.aim.weight - goal.weight
        return Answer(prices, shares)

    def _within_aim(self, question: Question) -> Array:
        """The usable items that suit the aim, in the groups that have any."""
        items, usable = self._items, question.usable
        can_work = items.can_work | (not question.aim.weight)
        for suits in (can_work, items.spans <= question.aim.longest):
            usable = usable & (suits | items.least(~(usable & suits))[items.group])
        return usable

    @staticmethod
    def _few_prices(knapsack: Knapsack, effort: float) -> tuple[Array, Array]:
        """With very many limits, the first are priced and the rest dropped, which only relaxes further."""
        few = Knapsack(
            knapsack.first, knapsack.amounts[:, : 1 + _MOST_PRICES], knapsack.limits[:_MOST_PRICES]
        )
        prices, picks = best_prices(few, effort)
        return np.pad(prices, (0, len(knapsack.limits) - len(prices))), picks

    def _knapsack(self, question: Question, usable: Array) -> tuple[Array, Knapsack]:
        """The columns that can bind, the tightest first. The duration is one more group, which gives work."""
        items, goal, aim = self._items, self._goal, question.aim
        ticks = goal.durations[(goal.durations > aim.shortest) & (goal.durations < aim.longest)]
        ticks = ticks[:: 1 + len(ticks) // _DURATIONS_PRICED]
        ticks = np.unique([aim.shortest, *ticks, min(aim.longest, max(aim.shortest, goal.durations[-1]))])
        supplies = np.zeros((len(ticks), len(items.limits)))
        supplies[:, items.work] = np.minimum(items.windows.supply(ticks), items.limits[items.work])
        amounts = np.column_stack(
            [items.amounts[:, :LOST_LOG], items.amounts[:, LOST_LOG] + question.slopes]
        )[usable]
        costs = np.append(
            goal.costs[usable] + aim.weight * amounts[:, LOST_LOG], goal.per_tick * (ticks - ticks[0])
        )
        amounts = np.concatenate([amounts, -question.work_share * supplies])
        limits = items.limits.copy()
        limits[items.work] = 0
        limits -= items.fixed
        limits[LOST_LOG] -= question.offset
        first = np.append(np.append(0, np.cumsum(usable))[items.first], len(amounts))
        most, least = (by.reduceat(amounts, first[:-1]).sum(axis=0) for by in (np.maximum, np.minimum))
        binding = np.flatnonzero(most > limits)
        tightness = (most + least - 2 * limits)[binding] / (supplies[-1, binding] + 1e-9)
        is_work = (binding >= items.work.start) & (binding < len(limits) - 1)
        columns = binding[np.lexsort((-tightness, is_work))]
        table = np.column_stack([costs / goal.unit, amounts[:, columns] / items.units[columns]])
        return columns, Knapsack(first, table, limits[columns] / items.units[columns])

    def _ties(self, usable: Array) -> Ties:
        items, rules, instance = self._items, self._items.rules, self._items.instance
        does = usable[items.item] & (instance.mode_of_row[items.rows] != SKIP)
        places = np.cumsum(usable) - 1
        done = instance.task_of_row[items.rows[does]]
        return Ties(rules.rows, rules.tasks, rules.signs, rules.limits, places[items.item[does]], done)

    def cut(self, prices: Prices, usable: Array) -> Cut:
        """The cheapest choice at these prices, with each group on its own."""
        goal, weighted = self._goal, prices.limits.copy()
        weighted[LOST_LOG] = goal.weight_at(prices.limits)
        usable = usable & (self._items.can_work | (not weighted[LOST_LOG]))
        value, priced = self._cheapest(Prices(weighted, prices.rules), usable, goal.costs)
        return Cut(
            value + goal.fixed_costs * (1 - _SAFETY * np.sign(goal.fixed_costs)), prices.limits, priced
        )

    def refutes(self, prices: Prices, usable: Array) -> bool:
        """Whether at these prices every choice takes more than the limits are worth, so that none fits."""
        limits = self._items.limits
        is_limit = np.isfinite(limits)
        value = self._cheapest(Prices(prices.limits * is_limit, prices.rules), usable, 0.0)[0]
        return value > prices.limits[is_limit] @ limits[is_limit]

    def _cheapest(self, prices: Prices, usable: Array, costs: Array | float) -> tuple[float, Array]:
        items, rules = self._items, self._items.rules
        priced = costs + items.amounts @ prices.limits
        if prices.rules.any():
            priced += items.total(rules.tolls(prices.rules))
        priced[~usable] = np.inf
        terms = np.concatenate(
            [items.least(priced), items.fixed * prices.limits, -prices.rules * rules.limits]
        )
        size = np.abs(terms[np.isfinite(terms)]).sum() + prices.rules.sum()
        return float(terms.sum() - _SAFETY * size), priced
