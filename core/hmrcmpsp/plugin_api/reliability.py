"""The interface of reliability models."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

from hmrcmpsp.diagram import diagram_of
from hmrcmpsp.errors import Fault, InputError
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.tasks import Mode
from hmrcmpsp.plugin_api.base import Plugin

Work = Mapping[str, Mode]
"""The mode of each task that is done, by task id."""


@dataclass(frozen=True)
class CompiledForm:
    """Says that a model equals one that the engine can compute incrementally and relax for bounds."""

    measure: Literal["diagram", "sum"] = "diagram"
    """The diagram's value, or the sum of the gains of tasks that have a component."""
    ageing: bool = False
    """Components with `weibull` follow their age and the modes' `age_factor`, not their gains."""


class ReliabilityModel(Plugin):
    """Turns the chosen work into a measure. Only `measure` is needed."""

    kind = "reliability"
    monotone: ClassVar[bool] = False
    """True promises that neither more work nor a mode with at least as much gain ever lowers the measure
    or a component's reliability. That gives a model without a compiled form its bounds."""

    @abstractmethod
    def measure(self, problem: Problem, work: Work) -> float:
        """What the objective `reliability` maximises. The gain is this, less the measure of no work."""

    def component_reliabilities(self, problem: Problem, work: Work) -> dict[str, float]:
        """Each component after the work: its reliability plus its tasks' gains, at most 1."""
        if unknown := [c.id for c in problem.components if c.reliability is None]:
            cause = "is missing; give one, or choose the reliability model weibull"
            raise InputError(Fault(f"components['{name}'].reliability", cause) for name in unknown)
        gains = self.component_gains(problem, work)
        return {c.id: min(1.0, (c.reliability or 0) + gains[c.id]) for c in problem.components}

    def compiled_form(self, problem: Problem) -> CompiledForm | None:
        """None has the engine call the Python methods, which is slower and gives weaker bounds."""
        return None

    def system_reliability(self, problem: Problem, work: Work) -> float:
        """The diagram's exact value, which `min_reliability` applies to."""
        return diagram_of(problem).reliability(self.component_reliabilities(problem, work))

    @staticmethod
    def component_gains(problem: Problem, work: Work) -> dict[str, float]:
        """The sum of the gains of each component's tasks that are done."""
        gains = {component.id: 0.0 for component in problem.components}
        for task in problem.tasks:
            if task.component and task.id in work:
                gains[task.component] += work[task.id].gain
        return gains
