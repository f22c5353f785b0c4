"""The default solver beside its peers: each file goes to both in turn, on the same cores and seconds."""

import argparse
import sys
from dataclasses import replace

from common import Case, cases, mean_excess, print_header, print_machine, print_row
from peers import with_plain_cpsat, with_pyjobshop
from tradeoffs import made_up_project

from hmrcmpsp import Result, solve

SETS = ("small", "j20", "j30", "mmlib50", "mmlib100", "j120", "mmlibplus", "real-projects", "plants")
HARD_SETS = ("hard/mmlib100-open", "hard/mmlibplus", "hard/rg300", "hard/ubo100")
MADE_SETS = {"made-50": 50, "made-100": 100}
_MADE_PROJECTS = 16


def _made_up(name: str) -> list[Case]:
    return [Case(f"{name}-{i}", made_up_project(i, MADE_SETS[name]), None) for i in range(_MADE_PROJECTS)]


def measure(name: str, seconds: float, workers: int, seed: int, *, alone: bool) -> None:
    peer = {"plants": with_plain_cpsat, "small": None, "real-projects": None}.get(name, with_pyjobshop)
    peer = None if alone or name in HARD_SETS else peer
    own, results, rivals = _made_up(name) if name in MADE_SETS else cases(name), [], []
    for case in own:
        results.append(
            solve(case.problem, reliability=case.reliability, time_limit=seconds, workers=workers, seed=seed)
        )
        rivals.append(peer(case.problem, seconds, workers) if peer else (None, False))
        result = results[-1]
        print(
            case.name, case.reference, result.status, result.value, result.gap, *rivals[-1], file=sys.stderr
        )
    values = [value for value, _ in rivals]
    if (
        name in ("mmlibplus", *MADE_SETS) and peer
    ):  # No best known values are published, so the peer is the reference.
        own = [replace(case, reference=value) for case, value in zip(own, values, strict=True)]
    _print(name, own, results, rivals if peer else None)
    if name == "mmlib100" and peer:
        quick = [solve(case.problem, time_limit=seconds / 10, workers=workers, seed=seed) for case in own]
        _print(f"{name}, us in a tenth of the time", own, quick, rivals)


def _print(
    name: str, own: list[Case], results: list[Result], rivals: list[tuple[float | None, bool]] | None
) -> None:
    ours = [
        sum(result.has_plan for result in results),
        mean_excess(own, [result.value for result in results]),
        sum(case.is_reached(result) for case, result in zip(own, results, strict=True)),
        sum(result.status in ("optimal", "infeasible") for result in results),
        f"{max(result.gap or 0 for result in results):.1%}",
    ]
    theirs: list[object] = [""] * 4
    if rivals:
        values = [value for value, _ in rivals]
        outcomes = [_outcome(result, value) for result, value in zip(results, values, strict=True)]
        record = "/".join(str(outcomes.count(outcome)) for outcome in (1, 0, -1))
        theirs = [
            sum(v is not None for v in values),
            mean_excess(own, values),
            sum(p for _, p in rivals),
            record,
        ]
    print_row(name, len(own), *ours, *theirs)


def _outcome(result: Result, rival: float | None) -> int:
    if result.value is None or rival is None:
        return (rival is None) - (result.value is None)
    lead = (result.value - rival) * (1 if result.objective == "reliability" else -1)
    return 0 if abs(lead) <= 1e-6 * rival else 1 if lead > 0 else -1


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sets", nargs="*", default=(*SETS, *HARD_SETS), help=f"also {', '.join(MADE_SETS)}")
    parser.add_argument("--seconds", type=float, default=5)
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--alone", action="store_true", help="leave the peers out")
    arguments = parser.parse_args()
    print_machine()
    ours = ("Plans", "Above best known", "At best known", "Proven", "Largest gap")
    print_header("Set", "Files", *ours, "Peer: plans", "Above best known", "Proven", "Wins/ties/losses")
    for name in arguments.sets:
        measure(name, arguments.seconds, arguments.workers, arguments.seed, alone=arguments.alone)


if __name__ == "__main__":
    main()
