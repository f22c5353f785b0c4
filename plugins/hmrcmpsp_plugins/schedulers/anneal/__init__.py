"""Simulated annealing over selection, modes and order together."""

from functools import partial

from hmrcmpsp import Run, Scheduler
from hmrcmpsp_plugins.schedulers.anneal.annealer import SHORT, Annealer
from hmrcmpsp_plugins.schedulers.anneal.guessing import first_guess


class Anneal(Scheduler):
    """Compiled simulated annealing over tasks, modes and order together, on all cores."""

    def schedule(self, run: Run) -> None:
        def work(annealer: Annealer) -> None:
            annealer.cool(until=0.05, effort=SHORT)
            annealer.anneal(until=1.0)

        guess = first_guess(run)
        run.in_parallel([partial(work, Annealer(run, rng, guess)) for rng in run.rng.spawn(run.workers)])
