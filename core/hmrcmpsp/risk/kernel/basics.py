"""Working time, the queue of events, and sets of tasks as bits."""

import numpy as np

from hmrcmpsp.engine.compiling.jit import inline, routine
from hmrcmpsp.engine.compiling.primitives import Array, Index
from hmrcmpsp.risk.kernel.arrays import State, Timeline

RELEASED, LINK_OPENS, WORK_ENDS, FINISHES = range(4)


@inline
def last_below(values: Array, limit: float) -> Index:
    """The last position of a rising array whose value is under `limit`; 0 if there is none."""
    low, count = np.uint32(0), np.uint32(len(values) - 1)
    while count > 1:
        half = np.uint32(count >> 1)
        low = np.uint32(low + half * (values[np.uint32(low + half)] < limit))
        count = np.uint32(count - half)
    return low


@routine
def worked_by(timeline: Timeline, calendar: int, time: float) -> float:
    """A calendar's working time from 0 to `time`."""
    if calendar == 0 or time <= 0:
        return time
    cell = last_below(timeline.times, time)
    return timeline.worked[calendar, cell] + timeline.is_open[calendar, cell] * (time - timeline.times[cell])


@routine
def time_of(timeline: Timeline, calendar: int, worked: float) -> float:
    """The first time by which a calendar has worked so much."""
    if calendar == 0 or worked <= 0:
        return worked
    cell = last_below(timeline.worked[calendar], worked - timeline.instant)
    return timeline.times[cell] + worked - timeline.worked[calendar, cell]


@inline
def time_after(timeline: Timeline, calendar: int, time: float, amount: float) -> float:
    """The first time that is `amount` of working time after `time`. The amount may be negative."""
    return time_of(timeline, calendar, worked_by(timeline, calendar, time) + amount) if amount else time


@routine
def expect(state: State, time: float, kind: int, index: int) -> None:
    """Add an event to the heap. `index` is that of its task or link."""
    times, events, place = state.event_times, state.events, state.event_count[0]
    state.event_count[0] += 1
    while place:
        parent = np.uint32((place - 1) >> 1)
        if times[parent] <= time:
            break
        times[place], events[place] = times[parent], events[parent]
        place = parent
    times[place], events[place] = time, 4 * index + kind


@inline
def next_event_time(state: State) -> float:
    return state.event_times[0] if state.event_count[0] else np.inf


@inline
def pop_event(state: State) -> tuple[int, Index]:
    """The kind and the index of the earliest event."""
    times, events = state.event_times, state.events
    first, last = events[0], np.uint32(state.event_count[0] - 1)
    state.event_count[0] = last
    place = np.uint32(0)
    while 2 * place + 1 < last:
        left = np.uint32(2 * place + 1)
        child = np.uint32(left + (times[np.uint32(left + 1)] < times[left]))
        if times[child] >= times[last]:
            break
        times[place], events[place] = times[child], events[child]
        place = child
    times[place], events[place] = times[last], events[last]
    return first & 3, np.uint32(first >> 2)


@inline
def bit_of(task: int) -> np.uint64:
    """A task's bit within its word, which is `task >> 6`."""
    return np.uint64(1) << np.uint64(task & 63)


@inline
def next_word(bits: Array, word: Index) -> Index:
    """The first word from this one on that has a bit set; the number of words if none has."""
    count = np.uint64(len(bits))
    while word < count and not bits[word]:
        word += np.uint64(1)
    return word


@inline
def has(bits: Array, task: int) -> bool:
    return bits[task >> 6] & bit_of(task) != 0


@inline
def toggle(bits: Array, task: int) -> None:
    bits[task >> 6] ^= bit_of(task)
