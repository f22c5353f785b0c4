from hmrcmpsp import CompiledForm, Problem, ReliabilityModel, Work


class BlockDiagram(ReliabilityModel):
    """The exact reliability of the system's block diagram."""

    monotone = True

    def measure(self, problem: Problem, work: Work) -> float:
        return self.system_reliability(problem, work)

    def compiled_form(self, problem: Problem) -> CompiledForm:
        return CompiledForm("diagram")
