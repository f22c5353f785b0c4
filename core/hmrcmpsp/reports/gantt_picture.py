"""The Gantt chart as an .svg or a .png."""

import textwrap
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from hmrcmpsp.reports import timeline, verdict
from hmrcmpsp.reports.figures import BLUE, INK, MUTED, RED, new_figure, save_figure
from hmrcmpsp.reports.view import PlanView
from hmrcmpsp.reports.wording import printable, shortened

MAX_NAMED_ROWS = 1000
_ARROW_COLOURS = {"critical": RED, "binding": MUTED, "slack": "#cdd5dd"}
_HALF_BAR = 0.32
# Inches.
_WIDTH, _ROW, _NAMES, _TOP, _BOTTOM, _UNNAMED_HEIGHT = 13, 0.19, 3.6, 1.25, 0.85, 16


def write_picture(view: PlanView, path: Path) -> None:
    named = len(view.jobs) <= MAX_NAMED_ROWS
    lines = _caption(view)
    body = max(len(view.jobs), 2 * len(lines)) * _ROW if named else _UNNAMED_HEIGHT
    height = _TOP + body + _BOTTOM
    with new_figure(_WIDTH, height, layout=None) as figure:
        figure.text(0.015, 1 - 0.15 / height, shortened(view.title, 100), size=14, weight="bold", va="top")
        figure.text(0.015, 1 - 0.45 / height, "\n".join(lines), color=MUTED, va="top", linespacing=1.5)
        if view.jobs:
            left = _NAMES / _WIDTH if named else 0.04
            axes = figure.add_axes((left, _BOTTOM / height, 0.96 - left, body / height))
            _draw_bars(view, axes, named)
            _draw_arrows(view, axes)
            _draw_axis(view, axes)
            _draw_legend(figure)
        save_figure(figure, path)


def _caption(view: PlanView) -> list[str]:
    result = view.result
    totals = "    ".join(f"{f.label} {f.value}" + (f" ({f.limit})" * bool(f.limit)) for f in view.figures)
    lines = [f"{verdict.headline(result)}  {view.period}", totals]
    if not result.has_plan:
        lines += [*verdict.reasons(result)[:20], verdict.way_out(result), *verdict.remedies(result)[:20]]
    return [part for line in lines for part in textwrap.wrap(printable(line), 190, max_lines=4)]


def _draw_bars(view: PlanView, axes: Axes, named: bool) -> None:
    bars, colours = [], []
    for row, job in enumerate(view.jobs):
        top, bottom, colour = row - _HALF_BAR, row + _HALF_BAR, RED if job.critical else BLUE
        bars.append([(job.start, top), (job.finish, top), (job.finish, bottom), (job.start, bottom)])
        colours.append(colour)
        if named:
            place = axes.get_yaxis_transform()
            axes.text(
                -0.01, row, shortened(job.caption, 54), transform=place, ha="right", va="center", size=8
            )
            if job.start == job.finish:
                axes.plot(job.start, row, "D", color=colour, markersize=5, clip_on=False)
    axes.add_collection(PolyCollection(bars, color=colours, linewidths=0.3, zorder=2))
    axes.set(ylim=(len(bars) - 0.4, -0.6), yticks=[])


def _draw_arrows(view: PlanView, axes: Axes) -> None:
    arrows = sorted(timeline.arrows(view), key=lambda arrow: arrow.role != "slack")
    if len(arrows) > timeline.MAX_CLEAR_ARROWS:
        arrows = [arrow for arrow in arrows if arrow.role != "slack"]
    for kind, dashes in (("strict", "solid"), ("flexible", "dashed"), ("resource", "dotted")):
        chosen = [a for a in arrows if a.kind == kind]
        lines = [[(a.from_time, a.from_row), (a.to_time, a.from_row), (a.to_time, a.to_row)] for a in chosen]
        colours = [_ARROW_COLOURS[a.role] for a in chosen]
        axes.add_collection(
            LineCollection(lines, colors=colours, linestyles=dashes, linewidths=0.8, zorder=1)
        )


def _draw_axis(view: PlanView, axes: Axes) -> None:
    axes.set_xticks(*zip(*timeline.ticks(view), strict=True))
    axes.tick_params(labeltop=True)
    axes.set(xlim=(0, timeline.horizon(view) * 1.005), xlabel=timeline.axis_title(view))
    if (deadline := timeline.deadline_in_sight(view)) is not None:
        axes.axvline(deadline, color=INK, linestyle="dashed", linewidth=1)
        axes.annotate(
            "deadline", (deadline, 0), xytext=(3, 0), textcoords="offset points", rotation=270, va="top"
        )


def _draw_legend(figure: Figure) -> None:
    handles = [
        Patch(color=RED, label="critical: on a chain of waits that sets the finish"),
        Patch(color=BLUE, label="other task"),
        Line2D([], [], color=MUTED, label="link"),
        Line2D([], [], color=MUTED, linestyle="dashed", label="flexible link, kept"),
        Line2D([], [], color=RED, linestyle="dotted", label="waits for a resource"),
    ]
    figure.legend(handles=handles, loc="lower center", ncols=len(handles))
