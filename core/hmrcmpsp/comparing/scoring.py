"""From runs to figures: gaps, each entrant's standing, and paired tests."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations
from statistics import fmean, stdev

from hmrcmpsp.comparing.records import Duel, Standing, Target, Trial

TIE = 1e-9
PROBLEMS_TO_PAIR_BY = 6
"""With fewer pairs than this, the signed-rank test cannot reach 5 %."""
_PLAN_AGAINST_NONE = 2.0  # More than any relative difference between two plans.


def grouped(runs: Iterable[Trial], field: str) -> dict[str, list[Trial]]:
    groups = defaultdict(list)
    for run in runs:
        groups[getattr(run, field)].append(run)
    return dict(groups)


def _sign(run: Trial) -> int:
    """Turns a value into a loss."""
    return -1 if run.objective == "reliability" else 1


def _values(runs: Iterable[Trial], field: str = "value") -> list[float]:
    return [value for run in runs if (value := getattr(run, field)) is not None]


def _best(runs: Sequence[Trial]) -> float | None:
    return min(_values(runs), key=lambda value: _sign(runs[0]) * value, default=None)


def targets_of(runs: Sequence[Trial], reference: Mapping[str, float]) -> dict[str, Target]:
    targets = {}
    for problem, own in grouped(runs, "problem").items():
        if problem in reference:
            targets[problem] = Target(problem=problem, value=reference[problem], source="reference")
        elif (best := _best(own)) is not None:
            targets[problem] = Target(problem=problem, value=best, source="best seen")
    return targets


def gap_of(run: Trial, value: float, target: float) -> float:
    """Against a target of zero, any other value is a gap of 100 %."""
    gap = _sign(run) * (value - target) / (abs(target) or abs(value) or 1)
    return gap if abs(gap) > TIE else 0.0


def standing_of(entrant: str, pairing: str, runs: Sequence[Trial]) -> Standing:
    problems = grouped(runs, "problem").values()
    is_alike = len({run.objective for run in runs}) == 1

    def averaged(figure: Callable[[Sequence[Trial]], float | None]) -> float | None:
        figures = [found for own in problems if (found := figure(own)) is not None]
        return fmean(figures) if figures else None

    def mean(field: str) -> float | None:
        return averaged(lambda own: fmean(values) if (values := _values(own, field)) else None)

    return Standing(
        entrant=entrant,
        pairing=pairing,
        runs=len(runs),
        plans=len(_values(runs)),
        failed=sum(run.status == "failed" for run in runs),
        best=averaged(_best) if is_alike else None,
        mean=mean("value") if is_alike else None,
        spread=averaged(_spread) if is_alike else None,
        gap=mean("gap"),
        k=mean("k"),
        seconds_to_best=mean("seconds_to_best"),
    )


def _spread(runs: Sequence[Trial]) -> float | None:
    values = _values(runs)
    return stdev(values) if len(values) > 1 else None


def duels_of(runs: Sequence[Trial], *, by_problem: bool) -> list[Duel]:
    """Every pair of entrants. `by_problem` tests each problem's mean, as its seeds are not independent."""
    return [_duel(a, b, by_problem) for a, b in combinations(grouped(runs, "entrant").values(), 2)]


def _duel(ours: Sequence[Trial], theirs: Sequence[Trial], by_problem: bool) -> Duel:
    rivals = {(run.problem, run.seed): run for run in theirs}
    by_case = defaultdict(list)
    for run in ours:
        if rival := rivals.get((run.problem, run.seed)):
            by_case[run.problem].append(_lead(run, rival))
    leads = [lead for own in by_case.values() for lead in own]
    return Duel(
        entrant=ours[0].entrant,
        rival=theirs[0].entrant,
        wins=sum(lead > 0 for lead in leads),
        ties=leads.count(0),
        losses=sum(lead < 0 for lead in leads),
        p_value=_p_value([fmean(own) for own in by_case.values()] if by_problem else leads),
    )


def _lead(run: Trial, rival: Trial) -> float:
    """How much better `run` is, relative to the larger value, so that problems of any scale weigh alike."""
    if run.value is None or rival.value is None:
        return _PLAN_AGAINST_NONE * ((rival.value is None) - (run.value is None))
    lead = _sign(run) * (rival.value - run.value) / (max(abs(run.value), abs(rival.value)) or 1)
    return lead if abs(lead) > TIE else 0.0


def _p_value(leads: Sequence[float]) -> float | None:
    from scipy.stats import wilcoxon

    differences = [lead for lead in leads if abs(lead) > TIE]
    if len(differences) < 2:
        return 1.0 if leads else None
    return float(wilcoxon(differences).pvalue)
