"""The whole CP-SAT model of the plans that beat a given loss."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import product
from typing import Any

import numpy as np
from ortools.sat.python import cp_model

from hmrcmpsp import Run
from hmrcmpsp.engine import COST, LOST_GAIN, Array, load_modes
from hmrcmpsp_plugins.schedulers.cpsat.choosing import Choosing, Expression, whole_limit
from hmrcmpsp_plugins.schedulers.cpsat.reliability import LOG_STEPS, LogReliability
from hmrcmpsp_plugins.schedulers.cpsat.timetable import Timetable, Workload

_LARGEST_PYTHON_TABLE = 5000


class Abandoned(Exception):
    """The run stopped while the model was being built, or CP-SAT cannot take it."""


@dataclass
class Cuts:
    """What earlier answers showed the model to be wrong about."""

    tangents: dict[int, list[float]] = field(default_factory=dict)
    forbidden: list[Array] = field(default_factory=list)


class Model:
    """Admits every plan over the `allowed` rows with a loss of at most `ceiling`.

    `fixed` is as for `Timetable`. None leaves time out, but for the total work of each resource.
    """

    def __init__(self, run: Run, allowed: Array, ceiling: float, cuts: Cuts, fixed: Array | None) -> None:
        self._run, self._instance, self._ceiling = run, run.instance, ceiling
        self.cp = cp_model.CpModel()
        self.choosing = Choosing(self.cp, run.instance, allowed)
        self.curved_slots: list[int] = []
        self._has_logarithms = False
        self.outside = ceiling
        """The least loss that a plan outside the model can have."""
        self.loss_of: Callable[[float], float] = lambda _: -math.inf
        """From a bound on the model's objective to one on the loss."""
        self._workload = self._add_workload()
        self.timetable = None if fixed is None else self._add_timetable(fixed)
        self._check_time()
        self._add_reliability(cuts)
        self._add_objective()
        for modes in cuts.forbidden:
            self.choosing.forbid(modes)

    @property
    def settings(self) -> dict[str, Any]:
        """The solver's parameters that this model needs.

        The presolve of CP-SAT 9.15 can lose solutions once numbers pass 32 bits, making a proof false.
        """
        workload = self._workload
        energy = workload.horizon * max(1, int(workload.capacities.max(initial=0)))
        is_small = not self._has_logarithms and max(self.choosing.largest_sum, energy) < 2**30
        return {"cp_model_presolve": is_small}

    def _check_time(self) -> None:
        if self._run.stopped:
            raise Abandoned

    def _add_workload(self) -> Workload:
        arrays = self._instance.arrays
        least, most = 0, arrays.forward.deadline
        if self._run.problem.objective == "duration":
            most = math.floor(min(most, self._ceiling / arrays.tick))
            least = math.floor(max(0, self._run.bound / arrays.tick * (1 - 1e-12)))
        return Workload(self.choosing, least, max(0, most))

    def _add_timetable(self, fixed: Array) -> Timetable:
        timetable = Timetable(self._workload, fixed)
        for add in (timetable.add_tasks, timetable.add_links):
            self._check_time()
            add()
        for column in range(self._instance.timing.demands.shape[1]):
            self._check_time()
            timetable.add_resource(column)
        return timetable

    def _add_objective(self) -> None:
        arrays, objective = self._instance.arrays, self._run.problem.objective
        if objective == "duration":
            self.cp.minimize(self._workload.duration)
            self.loss_of = lambda steps: steps * self._workload.grain * arrays.tick
        elif objective == "cost" or arrays.accounts.plant.measures_sum:
            total, scale = self.choosing.scaled_total(
                arrays.accounts.usage[:, COST if objective == "cost" else LOST_GAIN]
            )
            self._minimise(total, whole_limit(self._ceiling, scale) if math.isfinite(self._ceiling) else None)
            self.loss_of = lambda steps: steps * float(scale.unit)

    def _minimise(self, expression: Expression, at_most: int | None) -> None:
        self.cp.minimize(expression)
        if at_most is not None:
            self.cp.add(expression <= at_most)

    def _add_reliability(self, cuts: Cuts) -> None:
        accounts = self._instance.arrays.accounts
        is_objective = self._run.problem.objective == "reliability" and not accounts.plant.measures_sum
        if not self._instance.is_compiled:
            self._add_python_table(is_objective=is_objective)
            return
        # Once it is proven that the system works under no plan, any plan will do.
        is_objective = is_objective and self._run.bound < 0
        if not (is_objective or accounts.least_reliability > 0):
            return
        log = LogReliability(self.choosing, cuts.tangents)
        self.curved_slots, self._has_logarithms = log.curved_slots, True
        if accounts.least_reliability > 0:
            self.cp.add(log.total >= math.floor(math.log(accounts.least_reliability) * LOG_STEPS))
        else:
            self.outside = min(self.outside, 0.0)
        if is_objective:
            self._minimise(
                -log.total, -math.floor(math.log(-self._ceiling) * LOG_STEPS) if self._ceiling < 0 else None
            )
            self.loss_of = lambda steps: -math.exp(min(0.0, -steps / LOG_STEPS))

    def _add_python_table(self, *, is_objective: bool) -> None:
        """Ask a model in Python about every combination if there are few; otherwise cuts describe it."""
        accounts, choosing = self._instance.arrays.accounts, self.choosing
        matters = is_objective or accounts.least_reliability > 0 or math.isfinite(accounts.least_measure)
        count = math.prod(map(len, choosing.literals.values()))
        if not matters or not choosing.open_tasks or count > _LARGEST_PYTHON_TABLE:
            return
        table = np.array(list(product(*choosing.literals.values())), np.int32)
        ledger, modes, readings = self._instance.workspace().ledger, choosing.default_modes.copy(), []
        for combination in table:
            self._check_time()
            modes[choosing.open_tasks] = combination
            load_modes(accounts, ledger, modes)
            readings.append(ledger.reading.tolist())
        unit = (max(abs(measure) for _, measure in readings) or 1) / 2**40
        least = max(accounts.least_measure, -self._ceiling if is_objective else -math.inf)
        losses = [
            math.floor(-measure / unit)
            if reliability >= accounts.least_reliability and measure >= least
            else None
            for reliability, measure in readings
        ]
        loss = choosing.table(choosing.open_tasks, table, losses)
        if is_objective:
            self.cp.minimize(loss)
            self.loss_of = lambda steps: steps * unit
