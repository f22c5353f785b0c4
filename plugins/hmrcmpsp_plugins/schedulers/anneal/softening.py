"""Limits with a rounded corner, for searches that may break them on the way.

With a sharp corner, a change of mode pays for what it uses over a limit and gets nothing for what it frees
under one. Near several limits at once almost no change is then worth making. Rounded, both have a price.
"""

from hmrcmpsp.engine import Array, Tally, ValueTables, inline

_ROUNDED = 1.4
"""How far the corner reaches to each side of the limit, in tasks' worth."""
AT_THE_LIMIT = _ROUNDED / 4
"""The soft excess of a total that just keeps its limit."""


@inline
def soft_excess(values: ValueTables, tally: Tally, column: int) -> float:
    """As `column_excess`, but it starts to rise a little before the limit."""
    over = (tally.totals[column] - values.limits[column]) / values.units[column]
    inside = max(0.0, _ROUNDED - abs(over))
    return max(0.0, over) + inside * inside / (4 * _ROUNDED)


@inline
def fine_of(values: ValueTables, tally: Tally, prices: Array) -> float:
    """What the soft excesses cost, at a price for each column."""
    fine = 0.0
    for column in range(values.first_work):
        fine += prices[column] * soft_excess(values, tally, column)
    return fine
