"""The summary of a result for a terminal."""

from collections.abc import Iterable, Iterator

from rich.console import Console, RenderableType
from rich.table import Table
from rich.text import Text

from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Result
from hmrcmpsp.reports import verdict
from hmrcmpsp.reports.view import Job, PlanView, label, mode_label
from hmrcmpsp.reports.wording import listed, number, printable

MAX_ROWS = 50
MAX_NAMES = 20
_MIN_CHART_WIDTH = 10
_STATUS_STYLES = {"optimal": "green", "feasible": "green", "infeasible": "red", "unknown": "yellow"}
_AS_ASCII = str.maketrans({"█": "#", "▒": "=", "◆": "*", "·": ".", "→": "->", "–": "-", "…": "~"})


def print_summary(problem: Problem, result: Result, console: Console) -> None:
    """The decision, a Gantt chart and what was skipped; or why there is no plan and what would give one."""
    view = PlanView(problem, result)
    console.print(plain(view.title, console, "bold"))
    console.print(plain(verdict.headline(result), console, _STATUS_STYLES[result.status]))
    for part in _plan(view, console) if result.has_plan else _explanation(result, console):
        console.print()
        console.print(part)
    if effort := verdict.effort(result):
        console.print()
        console.print(plain(effort, console, "dim"))


def plain(text: str, console: Console, style: str = "") -> Text:
    """Text that is shown as it is, never read as markup or control codes."""
    text = printable(text)
    return Text(text.translate(_AS_ASCII) if console.options.ascii_only else text, style)


def bullets(lines: Iterable[str], console: Console) -> Table:
    table = Table.grid(padding=(0, 1))
    table.add_column()
    table.add_column(overflow="fold")
    for line in lines:
        table.add_row("-", plain(line, console))
    return table


def figure_table(figures: Iterable[verdict.Figure], console: Console) -> Table:
    table = Table.grid(padding=(0, 2))
    for figure in figures:
        table.add_row(figure.label, plain(figure.value, console, "bold"), plain(figure.limit, console))
    return table


def _explanation(result: Result, console: Console) -> Iterator[RenderableType]:
    if reasons := verdict.reasons(result):
        more = [f"and {len(reasons) - MAX_ROWS:,} more; --json has all"] if len(reasons) > MAX_ROWS else []
        yield bullets(reasons[:MAX_ROWS] + more, console)
    if way_out := verdict.way_out(result):
        yield plain(way_out, console, "bold")
    if remedies := verdict.remedies(result):
        yield bullets(remedies, console)


def _plan(view: PlanView, console: Console) -> Iterator[RenderableType]:
    result = view.result
    done = f"{len(view.jobs):,} of {len(view.problem.tasks):,} done"
    links = len(result.kept_links) + len(result.dropped_links)
    kept = f"{len(result.kept_links):,} of {links:,} flexible links kept" if links else ""
    yield figure_table([*view.figures, verdict.Figure("Tasks", done, kept)], console)
    if view.period:
        yield plain(view.period, console)
    if view.jobs:
        yield from _gantt(view, console)
    if result.resources:
        peaks = [f"{use.id} {number(use.peak)} of {number(use.capacity)}" for use in result.resources]
        yield plain(f"Peak use: {listed(peaks, MAX_NAMES)}", console)
    if view.skipped:
        names = listed([task.id for task in view.skipped], MAX_NAMES)
        yield plain(f"Skipped ({len(view.skipped):,}): {names}", console)


def _gantt(view: PlanView, console: Console) -> Iterator[RenderableType]:
    jobs = _sample(view.jobs)
    starts, finishes = zip(*(_times(view, job) for job in jobs), strict=True)
    columns = {
        "Task": ([label(job.task) for job in jobs], console.width // 3),
        "Mode": ([job.mode.id if mode_label(job.task, job.mode) else "" for job in jobs], console.width // 9),
        "Start": (starts, console.width),
        "Finish": (finishes, console.width),
    }
    table = Table(box=None, padding=(0, 1, 0, 0), pad_edge=False)
    cells, room = [], console.width
    for header, (texts, most) in columns.items():
        if any(texts):
            cells.append([plain(text, console) for text in texts])
            width = min(most, max(len(header), *(cell.cell_len for cell in cells[-1])))
            table.add_column(
                header,
                width=width,
                no_wrap=True,
                justify="right" if header in ("Start", "Finish") else "left",
                overflow="crop" if console.options.ascii_only else "ellipsis",
            )
            room -= width + 1
    if room >= _MIN_CHART_WIDTH:
        table.add_column(f"0{number(view.duration):>{room - 1}}", width=room, no_wrap=True)
        cells.append([_bar(job, view.duration, room, console) for job in jobs])
    for row in zip(*cells, strict=True):
        table.add_row(*row)
    yield table
    legend = "█ critical: on a chain of link and resource waits that sets the finish"
    if len(jobs) < len(view.jobs):
        legend += f". {len(jobs)} of {len(view.jobs):,} tasks shown, critical first; --out plan.html has all."
    yield plain(legend, console, "dim")


def _sample(jobs: list[Job]) -> list[Job]:
    """As many as there are rows for, critical ones first, spread evenly over the plan."""
    rows: list[int] = []
    for critical in (True, False):
        pool = [row for row, job in enumerate(jobs) if job.critical == critical]
        count = min(len(pool), MAX_ROWS - len(rows))
        rows += (pool[i * (len(pool) - 1) // max(1, count - 1)] for i in range(count))
    return [jobs[row] for row in sorted(rows)]


def _times(view: PlanView, job: Job) -> tuple[str, str]:
    start, finish = view.dates(job)
    if not (start and finish):
        return number(job.start), number(job.finish)
    return f"{start:%d %b %H:%M}", f"{finish:%d %b %H:%M}"


def _bar(job: Job, duration: float, width: int, console: Console) -> Text:
    scale = width / (duration or 1)
    first = min(width - 1, round(job.start * scale))
    length = max(1, round(job.finish * scale) - first)
    mark = "◆" if job.finish == job.start else "█" if job.critical else "▒"
    return Text.assemble(
        plain("·" * first, console, "dim"), plain(mark * length, console, "red" if job.critical else "blue")
    )
