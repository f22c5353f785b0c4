"""Runs one plan through given luck."""

import math
from typing import NamedTuple

import numpy as np

from hmrcmpsp.engine.compiling.primitives import Array
from hmrcmpsp.errors import InputError
from hmrcmpsp.model.base import TOLERANCE
from hmrcmpsp.model.result import Plan
from hmrcmpsp.risk.kernel.arrays import STRANDED, Samples, new_state
from hmrcmpsp.risk.kernel.dispatch import run_samples
from hmrcmpsp.risk.layout import Laid, Layout
from hmrcmpsp.risk.luck import Exposure, Luck

_MOST_EXTENSIONS = 8


class Outcomes(NamedTuple):
    """What became of a plan in each of some samples."""

    laid: Laid
    samples: Samples
    durations: Array
    is_stranded: Array
    """Some task could never get its crew or its hours again, so the sample counts as late."""

    def on_time(self, deadline: float) -> Array:
        return (self.durations <= deadline * (1 + TOLERANCE)) & ~self.is_stranded


class Trials:
    """One plan, ready for any number of samples, on any number of threads."""

    def __init__(self, layout: Layout, luck: Luck, plan: Plan) -> None:
        self.plan, self.laid = plan, layout.lay_out(plan)
        self.exposure = Exposure(luck, self.laid.entries)
        self._layout, self._longer = layout, {0: self.laid}
        is_real = np.array([entry.mode is not None for entry in self.laid.entries], bool)
        self._is_real = bool(is_real.all()) or is_real  # numpy is far slower with a mask.

    def run(self, work: Array) -> Outcomes:
        """`work` has a row for each sample, and the real working time of each of `laid.entries`."""
        samples = Samples(work, np.empty(work.shape), np.empty(work.shape), np.empty(work.shape, np.uint8))
        # Calendars are laid out only so far. Samples that come near that end are run again on longer ones.
        for extension in range(_MOST_EXTENSIONS):
            if extension not in self._longer:
                self._longer[extension] = self._layout.lay_out(self.plan, 4**extension * self.laid.horizon)
            laid = self._longer[extension]
            run_samples(laid.shutdown, new_state(laid.shutdown), samples)
            if math.isinf(laid.horizon) or 2 * samples.finishes.max(initial=0) <= laid.horizon:
                durations = samples.finishes.max(axis=1, where=self._is_real, initial=laid.past_finish)
                return Outcomes(
                    laid, samples, durations, np.count_nonzero(samples.flags & STRANDED, axis=1) > 0
                )
        raise InputError("some samples never end, because the calendar of a link has no working time left")
