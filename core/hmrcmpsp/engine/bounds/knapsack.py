"""The best prices for the limits of a multiple-choice knapsack, by the ellipsoid method.

There are few limits, and for few this method needs no tuning and converges fast.
"""

import math
from typing import NamedTuple

import numpy as np

from hmrcmpsp.engine.compiling.bundles import bundle
from hmrcmpsp.engine.compiling.jit import inline, kernel
from hmrcmpsp.engine.compiling.primitives import Array, copy_into

_MOST_WORK, _MOST_MENDING, _LEAST_RELIEF = 1.5e8, 3_000_000, 1e-9
HIGHEST_PRICE = 300.0


@bundle
class Knapsack(NamedTuple):
    """Each group picks one of its items, so that the objective is least and the limits hold."""

    first: Array
    """Each group's first item."""
    amounts: Array
    """Items × (the objective, then the priced limits), in units."""
    limits: Array


@bundle
class _Ellipsoid(NamedTuple):
    centre: Array
    shape: Array
    slope: Array
    step: Array
    best: Array
    picks: Array


def best_prices(knapsack: Knapsack, effort: float = 1.0) -> tuple[Array, Array]:
    """The prices, and each group's cheapest item at them."""
    # The method needs two dimensions; a price on nothing does no harm.
    padding = (0, max(0, 2 - len(knapsack.limits)))
    amounts, limits = np.pad(knapsack.amounts, ((0, 0), padding)), np.pad(knapsack.limits, padding)
    size, picks = len(limits), np.zeros(len(knapsack.first) - 1, np.int64)
    shape = np.eye(size) * size * HIGHEST_PRICE**2
    state = _Ellipsoid(np.ones(size), shape, np.zeros(size), np.zeros(size), np.zeros(size), picks)
    rounds = min(40 * size * (size + 1), max(100, int(effort * _MOST_WORK / max(1, amounts.size))))
    _maximise(Knapsack(knapsack.first, np.ascontiguousarray(amounts), limits), state, rounds)
    return state.best[: len(knapsack.limits)], picks


def mended_picks(knapsack: Knapsack, prices: Array, picks: Array, is_firm: Array) -> Array:
    """Change the picks that cost least at the prices, one by one, until the firm limits hold or none helps.

    Where many items tie, the cheapest at the best prices can miss a limit by many groups' worth.
    """
    group = np.repeat(np.arange(len(picks)), np.diff(knapsack.first))
    priced = knapsack.amounts[:, 0] + knapsack.amounts[:, 1:] @ prices
    amounts, picks = knapsack.amounts[:, 1:][:, is_firm], picks.copy()
    for _ in range(min(len(picks), _MOST_MENDING // max(1, amounts.size))):
        excess = amounts[picks].sum(axis=0) - knapsack.limits[is_firm]
        relief = excess.clip(0).sum() - (excess + amounts - amounts[picks[group]]).clip(0).sum(axis=1)
        helpful = np.flatnonzero(relief > _LEAST_RELIEF)
        if not len(helpful):
            break
        item = helpful[np.argmin((priced[helpful] - priced[picks[group[helpful]]]) / relief[helpful])]
        picks[group[item]] = item
    return picks


@inline
def _dual_value(knapsack: Knapsack, prices: Array, slope: Array, picks: Array) -> float:
    value = 0.0
    for k in range(len(prices)):
        slope[k] = -knapsack.limits[k]
        value -= prices[k] * knapsack.limits[k]
    for group in range(len(picks)):
        least, pick = np.inf, 0
        for item in range(knapsack.first[group], knapsack.first[group + 1]):
            priced = knapsack.amounts[item, 0]
            for k in range(len(prices)):
                priced += prices[k] * knapsack.amounts[item, k + 1]
            if priced < least:
                least, pick = priced, item
        value += least
        picks[group] = pick
        for k in range(len(prices)):
            slope[k] += knapsack.amounts[pick, k + 1]
    return value


@inline
def _points_inwards(state: _Ellipsoid) -> bool:
    """If the centre has a negative price, set the slope towards the valid ones."""
    lowest = 0
    for k in range(len(state.centre)):
        state.slope[k] = 0.0
        if state.centre[k] < state.centre[lowest]:
            lowest = k
    state.slope[lowest] = 1.0
    return state.centre[lowest] < 0


@kernel
def _maximise(knapsack: Knapsack, state: _Ellipsoid, rounds: int) -> None:
    size, best = len(state.centre), -np.inf
    for _ in range(rounds):
        is_outside = _points_inwards(state)
        if not is_outside:
            value = _dual_value(knapsack, state.centre, state.slope, state.picks)
            if value > best:
                best = value
                copy_into(state.best, state.centre)
        reach = 0.0
        for i in range(size):
            state.step[i] = 0.0
            for k in range(size):
                state.step[i] += state.shape[i, k] * state.slope[k]
            reach += state.step[i] * state.slope[i]
        if not reach > (0.0 if is_outside else 1e-10):
            break
        for i in range(size):
            state.centre[i] += state.step[i] / math.sqrt(reach) / (size + 1)
            for k in range(size):
                cut = state.shape[i, k] - 2 / (size + 1) * state.step[i] * state.step[k] / reach
                state.shape[i, k] = cut * size**2 / (size**2 - 1)
    _dual_value(knapsack, state.best, state.slope, state.picks)
