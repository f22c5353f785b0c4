"""A frontier as a table, a plot, and the files that `--out` writes."""

import json
import math
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from rich.console import Console

from hmrcmpsp.files import write_text
from hmrcmpsp.formats.csv_files import CSV_ENCODING, csv_text
from hmrcmpsp.model.result import Totals
from hmrcmpsp.reports.tables import TextTable, print_notes, print_table
from hmrcmpsp.reports.terminal import plain
from hmrcmpsp.reports.verdict import GOALS
from hmrcmpsp.reports.wording import listed, number, percent, probability, shortened, signed
from hmrcmpsp.whatif.sweeping import Frontier, Point

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDINGS = (".html", ".csv", ".json", ".svg", ".png")
_COLUMNS = ("limit", "status", "value", "bound", "gap", "used", "buys", "buys_per_unit")
_LEFT_OUT = {
    "infeasible": "No plan exists at {} (proven).",
    "unknown": "No plan was found at {} (not proven; a longer --time-limit may find one).",
    "optimal": "Going on to {} buys nothing over the row before (proven).",
    "feasible": "Going on to {} bought nothing over the row before (not proven).",
}


def print_frontier(frontier: Frontier, console: Console) -> None:
    console.print(plain(_title(frontier), console, "bold"))
    print_table(_table(frontier), console)
    print_notes(_notes(frontier), console)


def write_frontier(frontier: Frontier, path: Path) -> None:
    ending = path.suffix.lower()
    if ending == ".json":
        write_text(path, json.dumps(frontier.to_dict(), indent=1) + "\n")
    elif ending == ".csv":
        rows = (
            [*(getattr(point, name) for name in _COLUMNS), *dict(point.totals or {}).values()]
            for point in frontier.points
        )
        write_text(path, csv_text([[*_COLUMNS, *Totals.model_fields], *rows]), CSV_ENCODING)
    else:
        _write_plot(frontier, path)


def _title(frontier: Frontier) -> str:
    title = f"{GOALS[frontier.objective]} for each {_axis(frontier)}"
    return f"{frontier.name}: {title}" if frontier.name else title[0].upper() + title[1:]


def _axis(frontier: Frontier) -> str:
    return frontier.vary if frontier.vary in ("budget", "deadline") else f"capacity of {frontier.vary}"


def _table(frontier: Frontier) -> TextTable:
    points = frontier.points
    span = points[-1].limit - points[0].limit if points else 0
    per = 1000 ** max(0, math.floor(math.log(span / 2, 1000))) if span else 1
    show = probability if frontier.objective == "reliability" else number

    def row(point: Point) -> list[str]:
        has_gap = point.status == "feasible" and point.gap is not None
        return [
            number(point.limit) + " (now)" * (point.limit == frontier.current),
            f"feasible, gap {percent(point.gap)}" if has_gap else point.status,
            show(point.value),
            signed(point.buys),
            signed(point.buys_per_unit and point.buys_per_unit * per),
            number(point.used),
            number(len(point.tasks)),
        ]

    limit = _axis(frontier)
    header = [limit[0].upper() + limit[1:], "Status", frontier.objective.capitalize(), "Step buys"]
    return TextTable([*header, f"Per {per:,}", "Used", "Tasks"], [row(point) for point in points], labels=2)


def _notes(frontier: Frontier) -> Iterator[str]:
    if frontier.interrupted:
        yield "Interrupted: some settings had no search of their own."
    if not frontier.points and not frontier.left_out:
        yield _LEFT_OUT[frontier.status].format(f"any {_axis(frontier)}")
    for status, sentence in _LEFT_OUT.items():
        if settings := [number(point.limit) for point in frontier.left_out if point.status == status]:
            yield sentence.format(listed(settings, 12))
    if frontier.status == "infeasible":
        yield "hmrc run says what clashes."


def _write_plot(frontier: Frontier, path: Path) -> None:
    from hmrcmpsp.reports.figures import inline_svg, new_figure, save_figure
    from hmrcmpsp.reports.pages import render_page

    with new_figure(9, 4) as figure:
        _draw(frontier, figure)
        if path.suffix.lower() != ".html":
            figure.suptitle(shortened(_title(frontier), 120))
            save_figure(figure, path)
            return
        plot = inline_svg(figure, _title(frontier))
    parts = {"title": _title(frontier), "plot": plot, "table": _table(frontier), "notes": _notes(frontier)}
    write_text(path, render_page("frontier.html", package="hmrcmpsp.whatif", **parts))


def _draw(frontier: Frontier, figure: "Figure") -> None:
    from hmrcmpsp.reports.figures import BLUE, MUTED, RED

    axes = figure.subplots()
    tried = sorted((*frontier.points, *frontier.left_out), key=lambda point: point.limit)
    planned = [(point.limit, point.value) for point in tried if point.value is not None]
    if planned:
        axes.step(*zip(*planned, strict=True), where="post", color=BLUE)
    for status, label, face in (("optimal", "proven best", BLUE), ("feasible", "best found", "white")):
        if own := [(point.limit, point.value) for point in frontier.points if point.status == status]:
            axes.plot(*zip(*own, strict=True), "o", color=BLUE, markerfacecolor=face, label=label)
    if bounds := [
        (p.limit, p.bound) for p in frontier.points if p.status == "feasible" and p.bound is not None
    ]:
        axes.plot(*zip(*bounds, strict=True), "_", color=MUTED, markersize=10, label="proven bound")
    if hopeless := [point.limit for point in tried if point.status == "infeasible"]:
        on_axis = axes.get_xaxis_transform()
        axes.plot(hopeless, [0.03] * len(hopeless), "x", color=RED, transform=on_axis, label="no plan exists")
    if tried and frontier.current is not None and tried[0].limit <= frontier.current <= tried[-1].limit:
        axes.axvline(frontier.current, color=MUTED, linestyle=":", label="now")
    axes.set(xlabel=shortened(_axis(frontier), 80), ylabel=frontier.objective)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.10g}")
    if axes.get_legend_handles_labels()[0]:
        axes.legend()
