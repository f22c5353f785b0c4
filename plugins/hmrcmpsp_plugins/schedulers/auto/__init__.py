"""The default solver. All its parts work on one run, so each sees the others' plans and bounds at once."""

from functools import partial

import numpy as np

from hmrcmpsp import Run, Scheduler
from hmrcmpsp.engine import Array, Pricing
from hmrcmpsp_plugins.schedulers.anneal.annealer import MEDIUM
from hmrcmpsp_plugins.schedulers.anneal.guessing import Guess, do_the_least, first_guess
from hmrcmpsp_plugins.schedulers.anneal.improving import Improver, is_huge
from hmrcmpsp_plugins.schedulers.auto.bounding import search_tangle, tighten
from hmrcmpsp_plugins.schedulers.breeding.breeder import Breeder
from hmrcmpsp_plugins.schedulers.cpsat.neighbourhoods import Neighbourhoods
from hmrcmpsp_plugins.schedulers.cpsat.prover import Prover, better_than, bound_duration
from hmrcmpsp_plugins.schedulers.cpsat.solver import Solver

# Numbers of tasks up to which a proof is likely, a whole model useful, and one without time quick to build.
_PROVABLE, _MODELLED, _MODELLED_WITHOUT_TIME = 45, 450, 2000
_SEARCHABLE, _CROWDED_GAP, _WIDE_GAP = 60, 0.07, 0.25
_BEFORE_BREEDING = 0.06
_NEIGHBOURHOOD_SHARE, _MOST_FAILURES = 0.02, 4


class Auto(Scheduler):
    """Annealing, a relaxation and CP-SAT together, sharing plans and bounds. Needs no tuning."""

    def schedule(self, run: Run) -> None:
        do_the_least(run)
        guess = first_guess(run)
        pricing = run.search.relaxation.solve(run.choices.allowed, seconds=run.seconds_left / 4)
        run.prove_bound(pricing.bound)
        if run.stopped:
            return
        exact_workers = max(1, run.workers // 2)
        exact_rng, *others = run.rng.spawn(1 + run.workers - exact_workers)
        # Where modes can change, the exact side joins only for about the second half.
        breeders = 1 if not others else 1.5 if len(run.choices.open_tasks) else 2
        breeder = (
            Breeder(run, exact_rng.spawn(1)[0], breeders) if run.instance.task_count > _PROVABLE else None
        )
        exact = _ExactSide(run, exact_rng, exact_workers, pricing, guess)
        if not others:
            exact.alone(breeder)
            return
        first, *rest = (Improver(run, rng, guess) for rng in others)
        run.in_parallel(
            [
                partial(exact.beside_annealers, breeder),
                partial(_search, first, breeder),
                *(partial(_search, improver, None) for improver in rest),
            ]
        )


def _search(improver: Improver, breeder: Breeder | None) -> None:
    improver.begin(until=0.03)
    if breeder and breeder.is_promising:
        # Easy problems are over by then.
        improver.annealer.cool(until=_BEFORE_BREEDING, effort=MEDIUM)
        breeder.evolve()
    improver.go_on(until=1.0)


class _ExactSide:
    """The thread that drives CP-SAT, and anneals when that has nothing to offer."""

    def __init__(
        self, run: Run, rng: np.random.Generator, workers: int, pricing: Pricing, guess: Guess
    ) -> None:
        self._run, self._size = run, run.instance.task_count
        solver = Solver(run, workers, int(rng.integers(2**31)))
        self._improver = Improver(run, rng, guess)
        self._annealer = self._improver.annealer
        self._prover = Prover(run, solver, pricing)
        self._neighbourhoods = Neighbourhoods(run, solver, rng)

    def beside_annealers(self, breeder: Breeder | None) -> None:
        self._improver.begin(until=0.03)
        self._bound(until=0.7)
        if self._is_crowded(_CROWDED_GAP):
            self._prove(until=0.45 if self._bound_can_rise else 0.12)
        if self._is_crowded(_CROWDED_GAP):
            if breeder and breeder.is_promising:
                breeder.evolve()
            self._improver.go_on(until=1.0)
        self._prove(until=1.0 if self._size <= _PROVABLE else 0.45)
        self._refine()

    def alone(self, breeder: Breeder | None) -> None:
        self._improver.begin(until=self._run.progress + 0.05)
        self._bound(until=0.4)
        if self._size > _PROVABLE and not is_huge(self._run):
            self._annealer.cool(until=0.2, effort=MEDIUM)
        self._prove(until=0.6 if self._size <= _PROVABLE else 0.35)
        if breeder and breeder.is_promising:
            breeder.evolve()
        self._improver.go_on(until=0.9)
        self._refine()

    def _bound(self, until: float) -> None:
        """All the bounds that leave the schedule out. Only large factors and money take long."""
        run = self._run
        bound_duration(run)
        is_tangle = search_tangle(run, run.progress + (until - run.progress) / 2, self._fit)
        tighten(run, until)
        if self._suits_cpsat and not is_tangle:
            self._choose_without_time(until=max(0.1, run.progress + 0.05))

    def _is_crowded(self, gap: float) -> bool:
        """Whether the duration is so far from its bound that CP-SAT would neither prove nor improve it."""
        run = self._run
        is_far = run.best is not None and run.loss - run.bound > gap * run.loss
        return is_far and run.problem.objective == "duration" and self._size > _PROVABLE

    @property
    def _bound_can_rise(self) -> bool:
        """Given time, CP-SAT raises the bound where tasks are few, modes can change or the gap is wide."""
        has_modes = len(self._run.choices.open_tasks) > 0
        return self._size <= _SEARCHABLE or has_modes or self._is_crowded(_WIDE_GAP)

    @property
    def _suits_cpsat(self) -> bool:
        """It learns little about a large factor, unless that has few tasks."""
        return self._size <= _PROVABLE or self._run.search.relaxation.is_tabulated

    def _fit(self, modes: Array) -> None:
        self._annealer.fit(modes, self._run.progress + 0.03)

    def _choose_without_time(self, until: float) -> None:
        """Whole modes bound more tightly than the relaxation's fractions, and often they can be scheduled."""
        run = self._run
        if run.stopped or not len(run.choices.open_tasks) or self._size > _MODELLED_WITHOUT_TIME:
            return
        modes = self._prover.bound_without_time(until)
        if modes is not None and not run.stopped:
            self._fit(modes)

    def _prove(self, until: float) -> None:
        # Without any plan, only the whole model can tell whether there is one.
        if (self._size <= _MODELLED and self._suits_cpsat) or (
            not self._run.best and self._size <= _MODELLED_WITHOUT_TIME
        ):
            self._prover.prove(until)

    def _refine(self) -> None:
        """Work on the best plan: neighbourhoods while they succeed, then gentle annealing, and so on."""
        run = self._run
        if is_huge(run) or not self._suits_cpsat:
            self._improver.go_on(until=1.0)
        while not run.stopped:
            failures = 0
            while run.best and failures < _MOST_FAILURES and not run.stopped:
                allowed = self._prover.promising(better_than(run, run.loss))
                is_better = self._neighbourhoods.improve(allowed, run.progress + _NEIGHBOURHOOD_SHARE)
                failures = 0 if is_better else failures + 1
            self._annealer.cool(until=min(1.0, run.progress + 0.15), effort=MEDIUM, heat=0.6)
