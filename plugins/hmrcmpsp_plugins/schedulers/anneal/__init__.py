"""Simulated annealing over selection, modes and order together."""

from functools import partial

from hmrcmpsp import Run, Scheduler
from hmrcmpsp_plugins.schedulers.anneal.annealer import Annealer


class Anneal(Scheduler):
    """Compiled simulated annealing over tasks, modes and order together, on all cores."""

    def schedule(self, run: Run) -> None:
        pricing = run.search.estimate.solve(run.choices.allowed, 0.95)

        def work(annealer: Annealer) -> None:
            for until in (0.05, 1.0):
                annealer.cool(until)

        run.in_parallel([partial(work, Annealer(run, rng, pricing)) for rng in run.rng.spawn(run.workers)])
