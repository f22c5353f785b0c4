"""Tables of text that read the same on a terminal and in a page."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from rich.console import Console
from rich.segment import Segments
from rich.table import Table

from hmrcmpsp.reports.terminal import plain


@dataclass(frozen=True)
class TextTable:
    """Pages show it with the macro in "table.html"."""

    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    labels: int = 1
    """How many of the first columns hold words; the others hold figures."""


def print_table(table: TextTable, console: Console) -> None:
    """Words fold to fit the terminal. Figures are never cut: a table that is still too wide runs over."""
    if not table.rows:
        return
    shown = Table(box=None, padding=(0, 2, 0, 0), pad_edge=False)
    least_width = 0
    for number, column in enumerate(zip(table.header, *table.rows, strict=True)):
        is_label, width = number < table.labels, max(map(len, column))
        justify = "left" if is_label else "right"
        shown.add_column(plain(column[0], console), justify=justify, overflow="fold", no_wrap=not is_label)  # type: ignore[arg-type]
        least_width += 2 + (min(width, 20) if is_label else width)
    for row in table.rows:
        shown.add_row(*(plain(cell, console) for cell in row))
    console.print()
    options = console.options.update_width(max(console.width, least_width))
    console.print(Segments(console.render(shown, options)), crop=False)


def print_notes(notes: Iterable[str], console: Console, style: str = "") -> None:
    if lines := list(notes):
        console.print()
    for line in lines:
        console.print(plain(line, console, style), soft_wrap=True)
