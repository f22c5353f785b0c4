"""The paper's method and its rivals, each run on one core with as many runs at once as there are cores."""

import argparse
import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import Any

import numpy as np
from common import Case, cases, mean_excess, print_header, print_machine, print_row

from hmrcmpsp import Result, Run, Scheduler, solve


class RandomSampling(Scheduler):
    """Uniformly random orders and modes: the floor that any method must beat."""

    def schedule(self, run: Run) -> None:
        while not run.stopped:
            orders = np.argsort(run.rng.random((500, len(run.modes))), axis=1)
            run.evaluate_many(orders, np.array([run.rng.choice(modes, 500) for modes in run.modes]).T)


METHODS: dict[str, dict[str, Any]] = {
    "exact + aco": {"selection": "exact", "scheduler": "aco"},
    "joint + ga": {"selection": "joint", "scheduler": "ga"},
    "joint + pattern": {"selection": "joint", "scheduler": "pattern"},
    "joint + anneal": {"selection": "joint", "scheduler": "anneal"},
    "random": {"scheduler": RandomSampling},
}
_RIVALS = ("exact + aco", "joint + ga", "joint + pattern")
TRIALS: dict[str, tuple[dict[str, Any], tuple[str, ...]]] = {
    "small": ({"max_evaluations": 20_000}, _RIVALS),
    "j20": ({"time_limit": 5}, _RIVALS),
    "real-projects": ({"time_limit": 5}, _RIVALS[:1]),
    "plants": ({"time_limit": 5}, _RIVALS),
    "mmlib50": ({"max_evaluations": 50_000}, tuple(METHODS)),
}


def _solve(settings: dict[str, Any], case: Case) -> Result:
    return solve(case.problem, reliability=case.reliability, workers=1, polish=False, **settings)


def _is_false(case: Case, result: Result) -> bool:
    """Whether a proof contradicts the reference."""
    if result.status == "infeasible":
        return case.reference is not None
    return case.reference is not None and result.bound is not None and case.excess(result.bound) > 1e-4


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=list(TRIALS))
    print_machine()
    print_header(
        "Set", "Limit", "Method", "Files", "Plans", "At best known", "Mean above", "Worst", "False proofs"
    )
    with ProcessPoolExecutor(os.cpu_count()) as pool:
        for name in parser.parse_args().sets:
            own, (limit, methods) = cases(name), TRIALS[name]
            for method in methods:
                results = list(pool.map(partial(_solve, METHODS[method] | limit), own))
                pairs = list(zip(own, results, strict=True))
                worst = max(case.excess(result.value) for case, result in pairs if result.value is not None)
                print_row(
                    name,
                    f"{limit['time_limit']} s"
                    if "time_limit" in limit
                    else f"{limit['max_evaluations']:,} evaluations",
                    method,
                    len(own),
                    sum(result.has_plan for result in results),
                    sum(case.is_reached(result) for case, result in pairs),
                    mean_excess(own, [result.value for result in results]),
                    f"{worst:+.1f} %",
                    sum(_is_false(case, result) for case, result in pairs),
                )


if __name__ == "__main__":
    main()
