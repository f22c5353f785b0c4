"""The plan as one page that works offline and prints."""

from collections import Counter
from pathlib import Path
from typing import Any

from hmrcmpsp.files import write_text
from hmrcmpsp.reports import changes, curves, network_layout, plan_matrix, rules, verdict, worth
from hmrcmpsp.reports.pages import render_page
from hmrcmpsp.reports.time_charts import TimeCharts
from hmrcmpsp.reports.view import PlanView, label, mode_label

SHADES = (0.6, 0.75, 0.85, 0.95, 0.99)
"""The reliabilities at which a component's colour changes."""


def write_page(view: PlanView, path: Path) -> None:
    page = render_page(
        "plan.html",
        title=view.title,
        view=view,
        problem=view.problem,
        result=view.result,
        verdict=verdict,
        changes=changes,
        label=label,
        mode_label=mode_label,
        general_rules=rules.general_rules(view),
        task_rules=rules.task_rules(view),
        **(_plan_parts(view) if view.result.has_plan else {}),
    )
    write_text(path, page)


def _plan_parts(view: PlanView) -> dict[str, Any]:
    diagram = view.problem.diagram
    return {
        "charts": TimeCharts(view),
        "consumed": worth.consumed(view),
        "skipped": worth.skipped_tasks(view),
        "importances": worth.importances(view),
        "components": {component.id: component for component in view.problem.components},
        "places": Counter(diagram.component_ids() if diagram else ()),
        "worked_on": {job.task.component for job in view.jobs},
        "shades": SHADES,
        "network_layout": network_layout,
        "plan_matrix": plan_matrix,
        "mission_plot": curves.mission_plot(view),
        "convergence_plot": curves.convergence_plot(view),
    }
