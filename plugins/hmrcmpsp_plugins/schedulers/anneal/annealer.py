"""One thread's annealing: cycles of cooling, with penalties that adapt between batches of compiled steps."""

import math

import numpy as np

from hmrcmpsp import Run
from hmrcmpsp.engine import Array, load_modes
from hmrcmpsp_plugins.schedulers.anneal.guessing import Guess
from hmrcmpsp_plugins.schedulers.anneal.moves import has_windows, is_reversible, new_walk
from hmrcmpsp_plugins.schedulers.anneal.steps import (
    TIME_PENALTY,
    Conditions,
    Findings,
    just_under,
    take_steps,
)

# An energy of 1 is a typical task's cost or reliability; under `duration`, a fifth of its length.
_HOT_FOR_DURATION, _COLD_FOR_DURATION = 0.45, 0.08
_HOT, _COLD = 0.03, 0.002
_EXTRA_HEAT_FOR_FEW_TASKS = 2.5
_OVERRUN_WEIGHT, _TURN_SHARE, _ADAPTATION = 0.3, 0.03, 0.4
# The length of a cycle, in steps for each pair of tasks.
SHORT, MEDIUM, LONG = 30, 300, 1500
_FEWEST_STEPS_FOR_HEAT = 20
_FIRST_PENALTY = 2.0
_WORK_WEIGHT, _DOWNTIME_TO_WORK, _MANY_TASKS = 0.7, 0.4, 400
_BATCHES_PER_CYCLE = 60


class Annealer:
    """One thread's walk through orders and modes."""

    def __init__(self, run: Run, rng: np.random.Generator, guess: Guess) -> None:
        self._run = run
        self._instance = instance = run.instance
        self._is_duration = run.problem.objective == "duration"
        count, network, allowed = instance.task_count, instance.arrays.forward, run.choices.allowed
        self._walk = new_walk(run, rng)
        open_share = len(run.choices.open_tasks) / max(1, count)
        self._conditions = Conditions(
            temperature=0.0,
            penalties=np.full(instance.arrays.values.first_work + 3, _FIRST_PENALTY),
            tails=np.array([instance.tails(allowed)[1::2], instance.earliest(allowed)[::2]]),
            target=network.deadline,
            per_tick=5 / instance.arrays.typical_duration,
            downtime=0.0,
            work_slope=0.0,
            # Overruns show which modes to change; with none to change they only roughen the landscape.
            overrun_weight=0.01 + _OVERRUN_WEIGHT * open_share,
            mode_share=0.9 * open_share**0.25,
            turn_share=_TURN_SHARE,
            has_windows=has_windows(instance),
            is_reversible=is_reversible(instance),
        )
        self._hot, self._cold = self._temperatures()
        self._restart(guess.order, guess.modes)

    def _temperatures(self) -> tuple[float, float]:
        if not self._is_duration:
            return _HOT + _EXTRA_HEAT_FOR_FEW_TASKS / max(1, self._instance.task_count), _COLD
        # Where very many tasks run side by side, one task's mode moves the duration by little.
        values = self._instance.arrays.values
        effect = values.units[values.first_work :].max(initial=0) * self._conditions.per_tick
        scale = min(1.0, 2 * effect) if effect and len(self._run.choices.open_tasks) else 1.0
        return _HOT_FOR_DURATION * scale, _COLD_FOR_DURATION * scale

    def anneal(self, until: float) -> None:
        """Cool again and again from the best plan, until the run's progress reaches `until`."""
        while self._instance.task_count and not self._run.stopped and self._run.progress < until:
            self.cool(until, LONG)

    def fit(self, modes: Array, until: float) -> None:
        """Try to schedule modes that are good in all but time, changing few of them."""
        best = self._run.best
        self._restart(best.order if best else self._walk.order, modes)
        self.cool(until, SHORT * 3, heat=0.4, from_best=False)

    def cool(self, until: float, effort: float, *, heat: float = 1.0, from_best: bool = True) -> None:
        """One cycle of `effort` steps for each pair of tasks, or fewer if `until` comes first."""
        run, count = self._run, self._instance.task_count
        if from_best and run.best and not run.stopped:
            self._restart(run.best.order, run.best.modes)
        elif from_best:
            # Penalties that rose without finding a plan would by now hold the walk in its trap.
            np.minimum(self._conditions.penalties, _FIRST_PENALTY, out=self._conditions.penalties)
        since, taken, length = run.progress, 0, effort * count**2
        affordable = run.evaluations_left * (until - since) / max(1e-9, 1 - since) if until > since else 0
        steps = int(max(10, min(run.batch_size, min(length, affordable) / _BATCHES_PER_CYCLE)))
        while count and not run.stopped and taken < length and (progress := run.progress) < until:
            spent = (progress - since) / (until - since)
            cooled = max(taken / length, spent)
            # A cycle with few steps for each task could not mend what heat would break.
            steps_per_task = taken / max(cooled, 1e-9) / count
            affordable_heat = math.log10(max(1, steps_per_task / _FEWEST_STEPS_FOR_HEAT)) / 1.5
            warmth = min(heat, affordable_heat) * (1 - cooled)
            self._take_steps(self._cold * (self._hot / self._cold) ** warmth, steps)
            taken += steps

    def _restart(self, order: Array, modes: Array) -> None:
        orders, rows, walk = np.array([order], np.uint32), np.array([modes], np.int32), self._walk
        if not self._run.stopped:
            self._run.evaluate_many(orders, rows)
        walk.trial[:], walk.order[:], walk.is_backward[0] = orders[0], orders[0], 0
        walk.tally.modes[:] = rows[0]

    def _take_steps(self, temperature: float, steps: int) -> None:
        run, arrays, walk = self._run, self._instance.arrays, self._walk
        conditions, loss, penalties = (
            self._conditions._replace(temperature=temperature),
            run.loss,
            self._conditions.penalties,
        )
        if not self._is_duration:
            conditions = conditions._replace(
                per_tick=float(0.05 * conditions.per_tick * penalties[TIME_PENALTY])
            )
        elif math.isfinite(loss):
            conditions = conditions._replace(target=round(loss / arrays.tick) - 1)
        # Part of what time costs is charged to the work that takes it, which tells small changes apart.
        downtime = arrays.downtime / arrays.loss_unit if run.problem.objective == "total_cost" else 0.0
        to_work = _DOWNTIME_TO_WORK * min(1.0, len(walk.order) / _MANY_TASKS) * downtime
        conditions = conditions._replace(
            downtime=downtime - to_work, work_slope=_WORK_WEIGHT * conditions.per_tick + to_work
        )
        to_beat = just_under(loss) if math.isfinite(loss) else loss
        findings = Findings(
            np.array([to_beat], float),
            walk.tally.modes.copy(),
            walk.position.copy(),
            np.zeros(len(penalties) + 1),
        )
        load_modes(arrays.values, walk.tally, walk.tally.modes)
        take_steps(arrays, run.choices, walk, conditions, findings, run.spend(steps))
        if findings.loss[0] < to_beat:
            run.offer(findings.modes, findings.starts)
        # Each limit should be broken about half the time: the best plans lie along the limits.
        penalties *= np.exp(_ADAPTATION * (findings.broken[:-1] / max(1, findings.broken[-1]) - 0.5))
        np.clip(penalties, 1e-2, 1e6, out=penalties)
