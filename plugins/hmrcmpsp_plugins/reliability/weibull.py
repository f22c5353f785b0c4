from hmrcmpsp import CompiledForm, InputError, Problem, ReliabilityModel, Work


class WeibullAgeing(ReliabilityModel):
    """The chance that ageing components carry the system through the next mission.

    A component with `weibull` survives with R(age + mission) / R(age), and each task done on it multiplies
    its age by the mode's `age_factor`. With a shape under 1 that makes it worse. Any other component keeps
    its reliability plus its gains.
    """

    def measure(self, problem: Problem, work: Work) -> float:
        return self.system_reliability(problem, work)

    def component_reliabilities(self, problem: Problem, work: Work) -> dict[str, float]:
        if problem.mission is None:
            raise InputError("mission: is missing, and the reliability model weibull needs it")
        gains = self.component_gains(problem, work)
        age_factors = dict.fromkeys(gains, 1.0)
        for task in problem.tasks:
            if task.component and task.id in work:
                age_factors[task.component] *= work[task.id].age_factor
        return {
            c.id: c.weibull.survival(problem.mission, age_factors[c.id])
            if c.weibull
            else min(1.0, (c.reliability or 0) + gains[c.id])
            for c in problem.components
        }

    def compiled_form(self, problem: Problem) -> CompiledForm:
        return CompiledForm("diagram", ageing=True)
