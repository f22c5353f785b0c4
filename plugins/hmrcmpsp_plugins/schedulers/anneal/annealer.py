"""One thread's annealing: cycles of cooling, with penalties that adapt between batches of compiled steps."""

import math

import numpy as np

from hmrcmpsp import Run
from hmrcmpsp.engine import DUE, PIN, RELEASE, Array, load_modes, random_state
from hmrcmpsp_plugins.schedulers.anneal.moves import MOST_CHANGES, Walk
from hmrcmpsp_plugins.schedulers.anneal.steps import TIME_PENALTY, Climate, Findings, take_steps

T = dict(
    hot=0.45,
    cold=0.08,
    work=0.7,
    over=0.3,
    turn=0.03,
    ohot=0.03,
    osmall=4,
    ocold=0.002,
    owork=1.0,
    adapt=0.4,
    cycle=1500,
    quick=30,
)
_WORK_SHARES = (0.95, 0.85, 0.7, 0.5)
_FIRST_PENALTY = 2.0
_BATCHES_PER_CYCLE = 60


def first_guess(run: Run) -> Array:
    """Modes from the relaxation, with resources held back until they fit in time."""
    instance, allowed = run.instance, run.choices.allowed
    order, guesses = instance.urgent_first(allowed), []
    for share in _WORK_SHARES:
        modes = run.search.estimate.solve(allowed, share).modes
        score = run.evaluate(order, modes)
        guesses.append((score, modes))
        if score.is_plan or run.stopped or run.problem.limits.deadline is None:
            break
    return min(guesses, key=lambda guess: guess[0])[1]


class Annealer:
    def __init__(self, run: Run, rng: np.random.Generator, modes: Array) -> None:
        self._run = run
        self._instance = instance = run.instance
        self._is_duration = run.problem.objective == "duration"
        count, network, allowed = instance.task_count, instance.arrays.forward, run.choices.allowed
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
        windows = network.windows
        has_windows = bool((windows[:, PIN] >= 0).any() or (windows[:, DUE] < network.deadline).any())
        is_steady = len(instance.timing.step_times) == 1 and not windows[:, RELEASE].any()
        open_share = len(run.choices.open_tasks) / count
        self._climate = Climate(
            temperature=0.0,
            penalties=np.full(instance.arrays.accounts.first_work + 3, _FIRST_PENALTY),
            tails=np.array([instance.tails(allowed)[1::2], instance.earliest(allowed)[::2]]),
            target=network.deadline,
            per_tick=5 / instance.arrays.typical_duration,
            work_weight=T["work"] if self._is_duration else T["owork"],
            # Overruns show which modes to change; with none to change they only roughen the landscape.
            overrun_weight=0.01 + T["over"] * open_share,
            mode_share=0.9 * open_share**0.25,
            turn_share=T["turn"],
            has_windows=has_windows,
            is_reversible=is_steady and not has_windows,
        )
        self._restart(instance.urgent_first(allowed), modes)

    def anneal(self, until: float) -> None:
        """Cool again and again from the best plan, until the run's progress reaches `until`."""
        while not self._run.stopped and self._run.progress < until:
            self.cool(until, T["cycle"])

    def sketch(self, until: float) -> None:
        """One short cycle, for a fair plan soon."""
        self.cool(until, T["quick"])

    def fit(self, modes: Array, until: float) -> None:
        """Try to schedule modes that are good in all but time, changing few of them."""
        best = self._run.best
        self._restart(best.order if best else self._walk.order, modes)
        self.cool(until, T["quick"] * 3, heat=0.4, from_best=False)

    def cool(self, until: float, effort: float, *, heat: float = 1.0, from_best: bool = True) -> None:
        """One cycle of `effort` steps for each pair of tasks, or fewer if `until` comes first."""
        run, count = self._run, self._instance.task_count
        if from_best and run.best and not run.stopped:
            self._restart(run.best.order, run.best.modes)
        hot, cold = (
            (T["hot"], T["cold"]) if self._is_duration else (T["ohot"] + T["osmall"] / count, T["ocold"])
        )
        since, taken, length = run.progress, 0, effort * count**2
        affordable = run.evaluations_left * (until - since) / max(1e-9, 1 - since) if until > since else 0
        steps = int(max(10, min(run.batch_size, min(length, affordable) / _BATCHES_PER_CYCLE)))
        while not run.stopped and taken < length and (progress := run.progress) < until:
            cooled = max(taken / length, (progress - since) / (until - since))
            self._take_steps(cold * (hot / cold) ** (heat * (1 - cooled)), steps)
            taken += steps

    def _restart(self, order: Array, modes: Array) -> None:
        orders, rows, walk = np.array([order], np.uint32), np.array([modes], np.int32), self._walk
        if not self._run.stopped:
            self._run.evaluate_many(orders, rows)
        walk.trial[:], walk.order[:], walk.is_backward[0] = orders[0], orders[0], 0
        walk.ledger.modes[:] = rows[0]

    def _take_steps(self, temperature: float, steps: int) -> None:
        run, arrays, walk = self._run, self._instance.arrays, self._walk
        climate, loss, penalties = (
            self._climate._replace(temperature=temperature),
            run.loss,
            self._climate.penalties,
        )
        if not self._is_duration:
            climate = climate._replace(per_tick=float(0.05 * climate.per_tick * penalties[TIME_PENALTY]))
        elif math.isfinite(loss):
            loss = round(loss / arrays.tick)
            climate = climate._replace(target=int(loss) - 1)
        to_beat = loss - 1e-12 * abs(loss) if math.isfinite(loss) else loss
        findings = Findings(
            np.array([to_beat], float),
            walk.ledger.modes.copy(),
            walk.position.copy(),
            np.zeros(len(penalties) + 1),
        )
        load_modes(arrays.accounts, walk.ledger, walk.ledger.modes)
        take_steps(arrays, run.choices, walk, climate, findings, run.spend(steps))
        if findings.loss[0] < to_beat:
            run.offer(findings.modes, findings.starts)
        # Each limit should be broken about half the time: the best plans lie along the limits.
        penalties *= np.exp(T["adapt"] * (findings.broken[:-1] / max(1, findings.broken[-1]) - 0.5))
        np.clip(penalties, 1e-2, 1e6, out=penalties)
