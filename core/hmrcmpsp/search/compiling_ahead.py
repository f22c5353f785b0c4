"""On a machine's first run, a second process compiles the kernels that end a search.

Meanwhile the first compiles those that begin it. They meet only in the cache, so if the second process
cannot start or fails, the first compiles everything.
"""

import os
import subprocess
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np
from numba.core import event

from hmrcmpsp.engine.compiling.cache import cache_folder
from hmrcmpsp.engine.instance import Instance
from hmrcmpsp.engine.polish import polish
from hmrcmpsp.engine.value.stand_in import PlainDiagram
from hmrcmpsp.engine.value.tally import load_modes
from hmrcmpsp.model.problem import Problem

_WITH_FLEXIBLE_LINKS = "--flexible-links"


class _FirstCompile(event.Listener):
    """Every search begins with `load_modes`, so if that must be compiled, so must the rest."""

    def __init__(self, problem: Problem, stack: ExitStack) -> None:
        self._problem, self._stack = problem, stack

    def on_start(self, started: Any) -> None:
        # In a program that embeds Python, `sys.executable` can be that program.
        is_python = Path(sys.executable or "").name.lower().startswith("python")
        if started.data["dispatcher"] is load_modes and is_python and os.access(cache_folder(), os.W_OK):
            with suppress(OSError):
                self._start_process()

    def on_end(self, _event: event.Event) -> None:
        """Only the start matters."""

    def _start_process(self) -> None:
        flags = [_WITH_FLEXIBLE_LINKS] if any(task.prefer_after for task in self._problem.tasks) else []
        command = [sys.executable, "-P", "-m", __name__, *flags]  # -P keeps the user's folder off the path.
        nothing = subprocess.DEVNULL
        process = subprocess.Popen(command, stdin=nothing, stdout=nothing, stderr=nothing)
        self._stack.callback(process.wait)
        self._stack.callback(process.kill)


@contextmanager
def compiling_ahead(problem: Problem, workers: int) -> Iterator[None]:
    """The process starts only if it is needed and a second worker is allowed. It ends with the block."""
    with ExitStack() as stack:
        if workers > 1:
            stack.enter_context(event.install_listener("numba:compile", _FirstCompile(problem, stack)))
        yield


def _polish_a_toy(*, has_flexible_links: bool) -> None:
    """The types of a kernel's arguments are the same for every problem."""
    modes = [{"id": "only", "duration": 1}]
    tasks = [
        {"id": "first", "mandatory": True, "modes": modes},
        {"id": "second", "modes": modes, "mandatory": True, "prefer_after": ["first"] * has_flexible_links},
    ]
    instance = Instance(Problem.model_validate({"objective": "duration", "tasks": tasks}), PlainDiagram())
    space = instance.workspace()
    plan = instance.settle(np.zeros(len(tasks)), np.arange(len(tasks)), space)
    polish(instance, instance.declared, plan, space, ties=True)


if __name__ == "__main__":
    _polish_a_toy(has_flexible_links=_WITH_FLEXIBLE_LINKS in sys.argv)
