"""The default solver."""

from functools import partial

from hmrcmpsp import Run, Scheduler
from hmrcmpsp_plugins.schedulers.anneal.annealer import Annealer
from hmrcmpsp_plugins.schedulers.cpsat.prover import Prover
from hmrcmpsp_plugins.schedulers.cpsat.solver import Solver


class Auto(Scheduler):
    """Annealing, a relaxation and CP-SAT together, sharing plans and bounds. Needs no tuning."""

    def schedule(self, run: Run) -> None:
        pricing = run.search.relaxation.solve(run.choices.allowed)
        run.prove_bound(pricing.bound)
        if run.stopped:
            return
        advice = run.search.estimate.solve(run.choices.allowed, 0.95)

        def anneal(annealer: Annealer) -> None:
            for until in (0.01, 0.1, 1.0):
                annealer.cool(until)

        def prove(annealer: Annealer) -> None:
            annealer.cool(0.01)
            Prover(run, Solver(run, 1, int(run.rng.integers(2**31))), pricing).prove(until=0.4)
            annealer.cool(1.0)

        run.in_parallel(
            [
                partial(anneal if i else prove, Annealer(run, rng, advice))
                for i, rng in enumerate(run.rng.spawn(run.workers))
            ]
        )
