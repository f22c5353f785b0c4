"""The search under a confidence, which any scheduler can take part in.

1. The scheduler solves the problem without the confidence. That gives the bound, and often the answer.
2. It solves a few more in which uncertain modes are longer, each to a deadline that the last one's
   simulation suggests.
3. A local search reorders, trims and refills the best of those plans, and simulates every step.
"""

import math
from concurrent.futures import Executor
from functools import partial
from statistics import fmean
from typing import Any

import numpy as np

from hmrcmpsp.engine.garbage import collector_paused
from hmrcmpsp.engine.instance import Instance
from hmrcmpsp.hooks.registry import create_model
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Improvement, Plan, Result
from hmrcmpsp.plugin_api.progress import Progress
from hmrcmpsp.risk.confidence.budget import Budget
from hmrcmpsp.risk.confidence.candidates import Candidate, Judge
from hmrcmpsp.risk.confidence.padding import Padding
from hmrcmpsp.risk.confidence.vetting import Shortlist
from hmrcmpsp.risk.confidence.walk import Walk
from hmrcmpsp.risk.simulating import Simulator
from hmrcmpsp.search.stopping import Allowance

_SECONDS_PER_TASK = 0.001
"""In less time than this, a scheduler has hardly begun on a large problem."""
_FIRST_SHARE, _MOST_FIRST_SHARE = 0.1, 0.3
_MOST_ROUNDS, _ROUND_SHARES, _MOST_ROUND_SHARE, _REORDER_SHARE = 6, (0.08, 0.2), 0.55, 0.025
_TASKS_FOR_LONG_ROUNDS = 250
_STARTS_PER_ROUND = 3
"""A round lasts at least so many times as long as the scheduler took to its first plan."""
_LEGS, _SHARE_OF_LEG, _SHARE_BEFORE_WALK = 4, 0.75, 0.58
_FEW_AND_MANY_TASKS = 250, 500
_AIMS, _URGENT_AIMS = (1.01, 0.99), (0.96, 0.985)
"""Times the target: for few tasks and for many, and then after a wide miss and after a narrow one."""
_SHARES_TO_CLOSE_GAP = (0.4, 0.9)
_SHARE_PER_VETTING, _TASKS_PER_VETTING = 0.035, 1_000_000
_LEAST_VETTING, _MOST_VETTING, _CLOSER = 400, 50_000, 4


def without_confidence(problem: Problem, **changes: Any) -> Problem:
    limits = problem.limits.model_copy(update={"confidence": None} | changes)
    return problem.model_copy(update={"limits": limits})


def first_result(problem: Problem, budget: Budget, start_from: Plan | None, earlier: Plan | None) -> Result:
    """The problem without its confidence, searched for no longer than it takes to have some plan."""
    first = min(
        max(_FIRST_SHARE, budget.share_for(_SECONDS_PER_TASK * len(problem.tasks))), _MOST_FIRST_SHARE
    )
    for share in (first, _MOST_FIRST_SHARE, 1.0):
        result = budget.solve(
            without_confidence(problem), share, start_from=start_from, stay_close_to=earlier
        )
        if result.status != "unknown" or budget.allowance.stop_reason:
            break
    return result


class ConfidentSearch:
    """One search under a confidence. `plain` holds a plan for the problem without it."""

    def __init__(self, problem: Problem, plain: Result, budget: Budget, pool: Executor) -> None:
        assert plain.method
        self.problem, self.plain, self._budget, self._allowance = problem, plain, budget, budget.allowance
        self._seed = plain.method.seed
        self.history: list[Improvement] = []
        model = create_model(problem, budget.arguments["reliability"])[0]
        with collector_paused():
            self.instance = Instance(problem, model, is_over=lambda: bool(self._allowance.stop_reason))
            self.simulator = Simulator(problem, plain.method.seed, plain.method.workers)
        self.judge = Judge(self.instance, self.simulator, len(plain.tasks))
        self._first, self._seconds_per_sample = self._timed(plain)
        self.shortlist = Shortlist(self.judge, self._vetting_samples(), self._announce)
        self.shortlist.add(self._first)
        # The last vetting and the report must fit within the time limit too.
        self._allowance.until -= 2.5 * self._seconds_per_sample * self.shortlist.samples
        self._padding = Padding(self.instance)
        self._walk = Walk(self.judge, self._padding, self.shortlist, pool)

    def run(self, start_from: Plan | None, earlier: Plan | None) -> None:
        self.shortlist.vet_best(1, long_shots=True)
        for share in _SHARES_TO_CLOSE_GAP:
            if self.shortlist.loss <= self._first.loss and not self._is_over():
                self._close_gap(share, earlier)
        if start_from and not self._is_over():
            self._take_up(start_from)
        if not self._is_over():
            self._solve_padded()
        for leg in range(_LEGS):
            if self._is_over():
                break
            self._budget.spend(1 / (_LEGS - leg), partial(self._leg, from_safety=leg % 2 == 1))
            self.shortlist.vet_best(2)
        while not self._is_over() and self.shortlist.vet_best(1, long_shots=True):
            pass
        while not self._is_over() and self.shortlist.near_misses and (more := self._more_samples()):
            self.shortlist.look_closer(more)

    @property
    def bound(self) -> float:
        """On the loss. No plan that also has to meet the confidence can beat the plain problem's bound."""
        return -math.inf if self.plain.bound is None else self.value_of(self.plain.bound)

    def value_of(self, loss: float) -> float:
        """The objective's value for a loss, or the other way round."""
        return 0.0 - loss if self.problem.objective == "reliability" else loss

    def _is_over(self) -> bool:
        return bool(self._allowance.stop_reason) or self.instance.closes_gap(self.shortlist.loss, self.bound)

    def _timed(self, plan: Plan) -> tuple[Candidate, float]:
        """The plan as a candidate, and the seconds that each sample takes when all workers share them."""
        candidate, trials = self.judge.of_plan(plan), self.simulator.trials(plan)
        began = self._allowance.clock.seconds
        trials.run(trials.exposure.work(self.judge.draws))
        seconds = self._allowance.clock.seconds - began
        return candidate, seconds / self.judge.samples / self.simulator.workers**0.8

    def _vetting_samples(self) -> int:
        """Under a limit on evaluations the clock is left out, so that runs repeat."""
        if math.isfinite(self._allowance.max_evaluations):
            affordable = _TASKS_PER_VETTING / max(1, len(self.plain.tasks))
        else:
            affordable = _SHARE_PER_VETTING * self._allowance.until / max(self._seconds_per_sample, 1e-9)
        return int(round(max(_LEAST_VETTING, min(_MOST_VETTING, affordable)), -2))

    def _more_samples(self) -> int | None:
        """A larger number of samples, if the search has ended with time to spare for it."""
        more = _CLOSER * self.shortlist.samples
        if more > _CLOSER * _MOST_VETTING or math.isfinite(self._allowance.max_evaluations):
            return None
        return more if 2 * more * self._seconds_per_sample < self._allowance.seconds_left else None

    def _announce(self, candidate: Candidate) -> None:
        seconds, evaluations = self._allowance.clock.seconds, self._allowance.evaluations
        value = self.value_of(candidate.loss)
        self.history.append(Improvement(seconds=seconds, evaluations=evaluations, value=value))
        self._budget.notify(Progress(seconds, evaluations, value, self.plain.bound))

    def _close_gap(self, share: float, earlier: Plan | None) -> None:
        """The confidence has not bound so far, so the scheduler gets more time for the plain problem."""
        plain = without_confidence(self.problem)
        result = self._budget.solve(plain, share, start_from=self.plain, stay_close_to=earlier)
        if result.has_plan:
            bounds = [bound for bound in (result.bound, self.plain.bound) if bound is not None]
            self.plain = result.model_copy(update={"bound": max(bounds, key=self.value_of, default=None)})
            self._first = self.judge.of_plan(result)
            self.shortlist.add(self._first)
            self.shortlist.vet_best(1, long_shots=True)

    def _take_up(self, plan: Plan) -> Candidate | None:
        """The plan's modes and order, with this problem's durations."""
        solution = self.judge.decode(*self.instance.modes_and_starts(plan))
        if solution is None:
            return None
        self.shortlist.add(candidate := self.judge.of_solution(solution))
        return candidate

    def _leg(self, allowance: Allowance, *, from_safety: bool) -> None:
        """Walk for a while. Then a better order may yet bring in the plan that misses by least."""
        shortlist, part = self.shortlist, allowance.part(_SHARE_OF_LEG, None)
        start = min((from_safety and shortlist.passed) or shortlist.front, key=self._walk.merit)
        self._walk.go(start, part, self._is_over)
        allowance.evaluations += part.evaluations
        late = [c for c in shortlist.front if c.finish > shortlist.target and c.loss < shortlist.loss]
        if late and not self._is_over():
            self._walk.reordered(late[-1], allowance, by_rule=False)

    def _solve_padded(self) -> None:
        now, shortlist = self.problem.now or 0.0, self.shortlist
        last = first = self._reordered(self._first)
        length, too_tight, is_padded = _length(self.plain), -math.inf, True
        # For each plan so far: the share of its simulated time that the scheduler saw.
        shares = [(length - now) / ((first.finish - now) or 1)]
        for number in range(_MOST_ROUNDS):
            if self._is_over() or (number and self._allowance.progress > _SHARE_BEFORE_WALK):
                break
            aim = (shortlist.target - now) * self._aim(last if number else None)
            cut = now + fmean(shares[1:] or shares) * aim + self.instance.arrays.tick / 2
            cut = min(cut if cut > too_tight else (too_tight + length) / 2, self.judge.deadline)
            problem = self._padding.problem(last, first) if is_padded else self.problem
            # A plan that is too long is a worse start than none, and a fresh start may pack better.
            start = last.plan if length <= cut and number % 2 else None
            result = self._solve(without_confidence(problem, deadline=cut), start)
            if not result.has_plan:
                too_tight, is_padded = cut, False  # Padded work may not fit its pins and windows.
                self._find_safe_plan()
            elif candidate := self._take_up(result):
                last, length = self._reordered(candidate), _length(result)
                shares.append((length - now) / ((last.finish - now) or 1))
            else:
                is_padded = False
            shortlist.vet_best(1)
        if last.loss > first.loss and last.finish < first.finish:
            # Too high a rate only keeps the walk a little early, but too low a one leaves it late.
            self._walk.rate = 2 * (last.loss - first.loss) / (first.finish - last.finish)

    def _aim(self, last: Candidate | None) -> float:
        """The walk can make up a little on a small plan, unless time is running out and none has passed."""
        shortlist, now = self.shortlist, self.problem.now or 0.0
        if shortlist.passed or self._allowance.progress <= _SHARE_BEFORE_WALK / 1.3:
            return float(np.interp(len(self.problem.tasks), _FEW_AND_MANY_TASKS, _AIMS))
        # The last plan's miss shows how far off the next may be.
        share = (shortlist.target - now) / ((last.finish - now) or 1) if last else 0.0
        return float(np.clip(share, *_URGENT_AIMS))

    def _find_safe_plan(self) -> None:
        """Whatever the objective, the shortest plan is the likeliest to hold."""
        if self._is_over() or self.shortlist.safest.finish <= self.shortlist.target:
            return
        result = self._solve(
            without_confidence(self.problem).model_copy(update={"objective": "duration"}), None
        )
        if result.has_plan and (candidate := self._take_up(result)):
            self._reordered(candidate)

    def _solve(self, problem: Problem, start_from: Plan | None) -> Result:
        start_up = self.plain.history[0].seconds if self.plain.history else 0
        seconds = max(_STARTS_PER_ROUND * start_up, _SECONDS_PER_TASK * len(problem.tasks))
        usual = float(np.interp(len(problem.tasks), (0, _TASKS_FOR_LONG_ROUNDS), _ROUND_SHARES))
        share, self._seed = max(usual, self._budget.share_for(seconds)), (self._seed + 1) % 2**63
        return self._budget.solve(
            problem, min(share, _MOST_ROUND_SHARE), start_from=start_from, seed=self._seed
        )

    def _reordered(self, candidate: Candidate) -> Candidate:
        if self._is_over():
            return candidate
        return self._budget.spend(_REORDER_SHARE, partial(self._walk.reordered, candidate))


def _length(result: Result) -> float:
    return result.totals.duration if result.totals else 0.0
