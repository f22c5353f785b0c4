"""One thread's annealing: cycles of cooling, with penalties that adapt between batches of compiled steps."""

import math
import os

import numpy as np

from hmrcmpsp import Run
from hmrcmpsp.engine import DUE, PIN, RELEASE, Array, Pricing, load_modes, random_state
from hmrcmpsp_plugins.schedulers.anneal.moves import MOST_CHANGES, Walk
from hmrcmpsp_plugins.schedulers.anneal.steps import TIME_PENALTY, Climate, Findings, take_steps

T = dict(
    hot=0.5,
    cold=0.1,
    work=1.0,
    over=0.1,
    mode=0.7,
    shift=0.5,
    turn=0.01,
    ohot=0.05,
    ocold=0.005,
    owork=0.1,
    feas=0.5,
    adapt=0.05,
    pen=2.0,
)


class Annealer:
    def __init__(self, run: Run, rng: np.random.Generator, pricing: Pricing) -> None:
        self._run, self._pricing = run, pricing
        self._instance = instance = run.instance
        self._is_duration = run.problem.objective == "duration"
        count, network = instance.task_count, instance.arrays.forward
        table, ledger = instance.workspace()
        self._walk = Walk(
            order=np.zeros(count, np.uint32),
            position=np.zeros(count, np.int64),
            times=np.zeros(2 * count, np.int64),
            ledger=ledger,
            table=table,
            trial=np.zeros(count, np.uint32),
            changed=np.zeros((MOST_CHANGES, 2), np.int32),
            random=random_state(rng),
            is_backward=np.zeros(1, np.int64),
        )
        self._penalties = np.full(instance.arrays.accounts.first_work + 3, T["pen"])
        windows = network.windows
        self._has_windows = bool((windows[:, PIN] >= 0).any() or (windows[:, DUE] < network.deadline).any())
        self._is_reversible = not (
            self._has_windows or windows[:, RELEASE].any() or len(instance.timing.step_times) > 1
        )
        allowed = run.choices.allowed
        self._tails = np.array([instance.tails(allowed)[1::2], instance.earliest(allowed)[::2]])
        self._start_from(instance.urgent_first(allowed), pricing.modes)

    def _start_from(self, order: Array, modes: Array) -> None:
        orders, rows = np.array([order], np.uint32), np.array([modes], np.int32)
        self._run.evaluate_many(orders, rows)
        walk = self._walk
        walk.trial[:], walk.is_backward[0] = orders[0], 0
        walk.table.profile.extent[0] = walk.table.profile.grid.shape[1]
        load_modes(self._instance.arrays.accounts, walk.ledger, rows[0])

    def cool(self, until: float, *, heat: float = 1.0) -> None:
        """One cycle from the best plan, which ends when the run's progress reaches `until`."""
        run = self._run
        if run.best and not run.stopped:
            self._start_from(run.best.order, run.best.modes)
        since = run.progress
        hot, cold = (T["hot"], T["cold"]) if self._is_duration else (T["ohot"], T["ocold"])
        steps = int(max(20, min(run.batch_size, run.evaluations_left * (until - since) / 30)))
        while not run.stopped and run.progress < until:
            cooled = 1 - heat + heat * (run.progress - since) / (until - since)
            self._batch(hot * (cold / hot) ** cooled, steps)

    def _batch(self, temperature: float, steps: int) -> None:
        run, instance, walk = self._run, self._instance, self._walk
        arrays = instance.arrays
        loss = run.loss
        target = arrays.forward.deadline
        per_tick = 5 / arrays.typical_duration
        if self._is_duration and run.best:
            loss = round(loss / arrays.tick)
            target = loss - 1
        climate = Climate(
            temperature=temperature,
            penalties=self._penalties,
            tails=self._tails,
            target=int(target),
            per_tick=per_tick if self._is_duration else per_tick * self._penalties[TIME_PENALTY] * 0.05,
            work_weight=T["work"] if self._is_duration else T["owork"],
            overrun_weight=T["over"],
            mode_share=T["mode"],
            shift_share=T["shift"],
            turn_share=T["turn"],
            has_windows=self._has_windows,
            is_reversible=self._is_reversible,
        )
        to_beat = loss - 1e-12 * abs(loss) if math.isfinite(loss) else loss
        findings = Findings(
            np.array([to_beat], float),
            walk.ledger.modes.copy(),
            walk.position.copy(),
            np.zeros(len(self._penalties) + 1),
        )
        load_modes(arrays.accounts, walk.ledger, walk.ledger.modes)
        take_steps(arrays, run.choices, walk, climate, findings, run.spend(steps))
        if findings.loss[0] < to_beat:
            run.offer(findings.modes, findings.starts)
        broken = findings.broken[:-1] / max(1, findings.broken[-1])
        self._penalties *= np.exp(T["adapt"] * 2 * (broken - T["feas"]))
        np.clip(self._penalties, 1e-3, 1e6, out=self._penalties)
