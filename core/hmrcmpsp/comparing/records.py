"""What a comparison finds. As JSON, these are its saved format."""

from typing import Any, Literal

from hmrcmpsp.model.base import Frozen
from hmrcmpsp.model.problem import Objective
from hmrcmpsp.model.result import Improvement, Method, Status


class Trial(Frozen):
    """One run of one entrant on one problem."""

    problem: str
    entrant: str
    seed: int
    objective: Objective
    status: Status | Literal["failed"]
    value: float | None = None
    """Under the model that all entrants are scored with. None without a plan that holds under it."""
    gap: float | None = None
    """How much worse than the problem's target, as a share of it; negative if better."""
    k: float | None = None
    seconds_to_best: float | None = None
    evaluations_to_best: int | None = None
    seconds: float = 0
    evaluations: int = 0
    error: str | None = None
    method: Method | None = None
    history: tuple[Improvement, ...] = ()


class Target(Frozen):
    """What the gaps on a problem are measured from."""

    problem: str
    value: float
    source: Literal["reference", "best seen"]


class Standing(Frozen):
    """An entrant's figures: of its runs with a plan on each problem, and then averaged over the problems."""

    entrant: str
    pairing: str
    runs: int
    plans: int
    failed: int
    best: float | None
    mean: float | None
    spread: float | None
    """The standard deviation over the seeds. These three are None where objectives are mixed."""
    gap: float | None
    k: float | None
    seconds_to_best: float | None


class Duel(Frozen):
    """One entrant against another on the same problems and seeds."""

    entrant: str
    rival: str
    wins: int
    ties: int
    losses: int
    p_value: float | None
    """Wilcoxon's two-sided signed-rank test; None if the two never met."""


class Comparison(Frozen):
    format: Literal[1] = 1
    seeds: tuple[int, ...]
    time_limit: float | None
    max_evaluations: int | None
    workers: int
    interrupted: bool
    rescored: bool
    """The entrants' reliability models differ, so each plan was scored with its problem's default model."""
    paired_by: Literal["run", "problem"]
    standings: tuple[Standing, ...]
    duels: tuple[Duel, ...]
    targets: tuple[Target, ...]
    runs: tuple[Trial, ...]

    @property
    def problems(self) -> list[str]:
        return list(dict.fromkeys(run.problem for run in self.runs))

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json")
