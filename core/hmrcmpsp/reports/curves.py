"""The page's plots: reliability over the mission, and the progress of the search."""

from markupsafe import Markup

from hmrcmpsp.plugin_api.reliability import Work
from hmrcmpsp.reports.figures import BLUE, GREEN, MUTED, inline_svg, new_figure
from hmrcmpsp.reports.view import PlanView
from hmrcmpsp.reports.wording import number, probability

_POINTS = 30


def survival_curve(view: PlanView, work: Work) -> list[tuple[float, float]]:
    """(time into the mission, the chance that the system lasts that long); empty if nothing ages."""
    problem = view.problem
    form = view.model.compiled_form(problem) if problem.components else None
    if not (problem.mission and form and form.ageing):
        return []
    times = [problem.mission * point / _POINTS for point in range(_POINTS + 1)]
    return [
        (t, view.model.system_reliability(problem.model_copy(update={"mission": t}), work)) for t in times
    ]


def mission_plot(view: PlanView) -> Markup | None:
    if not (planned := survival_curve(view, view.work)):
        return None
    times, with_plan = zip(*planned, strict=True)
    without = [chance for _, chance in survival_curve(view, {})]
    with new_figure(9, 2.8) as figure:
        axes = figure.subplots()
        axes.plot(times, with_plan, color=GREEN, lw=2, label=f"with the plan: {probability(with_plan[-1])}")
        axes.plot(times, without, "--", color=MUTED, label=f"without it: {probability(without[-1])}")
        axes.fill_between(times, without, with_plan, color=GREEN, alpha=0.1, linewidth=0)
        axes.set(xlabel="Time into the mission", ylabel="System reliability")
        axes.set(xlim=(0, times[-1]), ylim=(0, 1.02))
        axes.legend(loc="lower left")
        return inline_svg(figure, "System reliability over the mission, with and without the plan")


def convergence_plot(view: PlanView) -> Markup | None:
    result = view.result
    if not result.history:
        return None
    seconds = [step.seconds for step in result.history]
    values = [step.value for step in result.history]
    with new_figure(9, 2.4) as figure:
        axes = figure.subplots()
        end = max(result.seconds, seconds[-1])
        axes.step([*seconds, end], [*values, values[-1]], where="post", color=BLUE, label="best plan so far")
        axes.plot(seconds[-1], values[-1], "o", color=BLUE, markersize=4)
        if result.bound is not None:
            axes.axhline(
                result.bound, color=GREEN, ls="--", lw=1, label=f"proven bound {number(result.bound)}"
            )
        axes.set(xlabel="Seconds", ylabel=result.objective.capitalize(), xlim=(0, None))
        axes.legend(loc="center right")
        return inline_svg(figure, "The best plan's value as the search went on")
