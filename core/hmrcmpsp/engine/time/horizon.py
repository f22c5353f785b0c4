"""How far the engine must look ahead, and how fine its ticks must be."""

import math
from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache

from hmrcmpsp.engine.scale import Scale
from hmrcmpsp.errors import InputError
from hmrcmpsp.model.calendar import DAY_SECONDS
from hmrcmpsp.model.plant import Resource
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.shifts import MAX_CALENDAR_YEARS
from hmrcmpsp.model.tasks import Link, Task
from hmrcmpsp.worktime import Periods, WorkingTime

_TIME_BITS, _CALENDAR_BITS, _REPEAT_BITS = 57, 50, 44


def fixed_times(problem: Problem, scarce: Sequence[Resource]) -> Iterator[float]:
    yield problem.now or 0
    for task in problem.tasks:
        if task.actual:
            yield from (task.actual.start, task.actual.finish or 0, task.actual.resumes or 0)
        else:
            yield from (task.release or 0, (task.pin and task.pin.start) or 0)
    yield from (change.at for resource in scarce for change in resource.changes)


def shapes_the_horizon(resource: Resource) -> bool:
    """Whether `time_that_is_enough` can depend on this resource being scarce."""
    return bool(resource.changes or resource.repeat or (resource.held and resource.all_shifts))


def time_that_is_enough(time: WorkingTime, scarce: Sequence[Resource], calendars: Sequence[Periods]) -> float:
    """A time by which some best plan ends, if there is any plan.

    After the last fixed time, some task of a best plan is always at work, or waits for its calendar or a
    lag. Only one that needs a certain part of a repeating pattern can wait longer, and then for at most
    one whole turn of all patterns.
    """
    problem = time.problem
    cycle = calendars[0].cycle if calendars else None
    repeats = [resource.repeat for resource in scarce if resource.repeat]
    turn = _common_multiple([*repeats, *([cycle.week / cycle.unit] if cycle else [])])
    has_caps = any(link.max_lag is not None for task in problem.tasks for link in task.after)
    all_may_wait = bool(repeats) or has_caps or any(r.held and r.all_shifts for r in scarce)
    stretch = cache(_stretch)

    def elapsed(periods: Periods, work: float) -> float:
        factor, slack = stretch(periods)
        return factor * work + slack

    enough = max([cycle.settled / cycle.unit if cycle else 0, *fixed_times(problem, scarce)])
    for task in problem.tasks:
        enough += max(elapsed(time.of_mode(task, mode), time.to_do(task, mode)) for mode in task.modes)
        lags = [elapsed(time.calendar(link.calendar), _forced_wait(problem, link)) for link in task.after]
        enough += sum(lags) if has_caps else max(lags, default=0)
        enough += turn * (all_may_wait or not task.pausable) if turn else 0
    if cycle and not math.isfinite(enough):
        return longest_plan(calendars)
    return enough


def longest_plan(calendars: Sequence[Periods]) -> float:
    """Under named calendars, the limit on a plan's length."""
    return MAX_CALENDAR_YEARS * 366 * DAY_SECONDS / calendars[0].cycle.unit if calendars else math.inf


def _forced_wait(problem: Problem, link: Link) -> float:
    """The most by which a link keeps two ends apart, either way round."""
    least = abs(link.lag) if problem.keep_order_through_skipped else link.lag
    return max(0, least, -(link.max_lag or 0))


def _stretch(periods: Periods) -> tuple[float, float]:
    """Once the calendar has settled, work takes at most the first figure times as long, plus the second."""
    unit, settled, week = periods.cycle
    if periods.is_always or not periods.weekly:
        return 1.0, 0.0
    factor = week / unit / periods.weekly
    edges = [edge for span in periods.spans(settled / unit, (settled + week) / unit) for edge in span]
    leads = [edge - factor * periods.worked(edge) for edge in edges]
    return factor, max(leads) - min(leads)


def _common_multiple(lengths: list[float]) -> float:
    if not lengths:
        return 0.0
    scale = Scale.of(lengths, max(lengths), _REPEAT_BITS)
    return scale.value(min(math.lcm(*map(scale.point, lengths)), 2**200)) if scale.exact else math.inf


def tick_scale(
    time: WorkingTime,
    scarce: Sequence[Resource],
    calendars: Sequence[Periods],
    also_times: Iterable[float],
    total: float,
) -> Scale:
    """Ticks in which every time of the problem is whole, and which can count up to `total`."""
    problem = time.problem
    amounts = [*also_times, *fixed_times(problem, scarce), *(resource.repeat or 0 for resource in scarce)]
    for task in problem.tasks:
        amounts += _amounts_of(time, task)
    if not calendars:
        return Scale.of(amounts, total, _TIME_BITS)
    unit, settled, week = calendars[0].cycle
    edges = (edge for periods in calendars for span in periods.seconds for edge in span)
    amounts.append(math.gcd(settled, week, *edges) / unit)
    if any(link.to_finish for task in problem.tasks for link in task.after):
        amounts.append(1)  # A finish that waits for the end of time off falls one tick after it.
    scale = Scale.of(amounts, total, _CALENDAR_BITS)
    if scale.exact:
        return scale
    # Rounding down would leave slivers of work before time off, so round to a tiny part of a second.
    digits = math.floor(math.log10(2**_CALENDAR_BITS / (total * unit)))
    if digits < 0:
        raise InputError("calendars: the durations add up to millions of years; check their unit")
    return Scale(Fraction(1, unit * 10**digits), exact=True)


def _amounts_of(time: WorkingTime, task: Task) -> Iterator[float]:
    yield from (time.to_do(task, mode) for mode in task.modes)
    for link in (*task.after, *task.prefer_after):
        yield from (link.lag, link.max_lag or 0)
