"""`solve`: sets a search up, runs it, and finishes and checks its best plan."""

import math
import os
from collections.abc import Callable

import numpy as np

from hmrcmpsp.config import Config
from hmrcmpsp.engine.closeness import nearest
from hmrcmpsp.engine.garbage import collector_paused
from hmrcmpsp.engine.instance import Instance
from hmrcmpsp.engine.polish import polish as polished
from hmrcmpsp.errors import InputError
from hmrcmpsp.hooks import registry
from hmrcmpsp.hooks.observers import Observers
from hmrcmpsp.hooks.registry import PluginSpec
from hmrcmpsp.model.base import MAX_NUMBER
from hmrcmpsp.model.problem import Problem
from hmrcmpsp.model.result import Method, Plan, Result
from hmrcmpsp.plugin_api.progress import Progress
from hmrcmpsp.plugin_api.scenarios import Scenario
from hmrcmpsp.search.blame import blaming
from hmrcmpsp.search.clock import running_clock
from hmrcmpsp.search.compiling_ahead import compiling_ahead
from hmrcmpsp.search.reporting import result_of, versions
from hmrcmpsp.search.run import Run
from hmrcmpsp.search.state import Search
from hmrcmpsp.search.stopping import Allowance, catching_interrupt
from hmrcmpsp.search.turns import raise_model_error, take_turns

DEFAULT_SCHEDULER = "auto"
DEFAULT_TIME_LIMIT = 10.0
_SHARE_FOR_VALUE, _MOST_SHARE_FOR_FINISH = 0.8, 0.15
_SHARE_FOR_TABLES = 0.5
_MOST_DEFAULT_WORKERS = 8


def solve(
    problem: Problem,
    *,
    reliability: PluginSpec | None = None,
    selection: PluginSpec | None = None,
    scheduler: PluginSpec | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    polish: bool = True,
    advice: bool = True,
    start_from: Plan | None = None,
    stay_close_to: Plan | None = None,
    on_progress: Callable[[Progress], None] | None = None,
) -> Result:
    """Find the best plan that the time allows, and check it.

    A plugin is a name, a table of `name` and options, or a plugin object. With neither limit, the search
    takes up to 10 seconds; Ctrl-C ends it early with the best plan so far. `polish` breaks ties after the
    search, which can also better the value; turn it off to judge a method on its own. Without `advice`,
    schedulers start from random modes. `start_from` is a plan to improve on, which may be one of a slightly
    different problem. `stay_close_to` is such a plan too, and replaces the usual ties: of equally good
    plans, the one that changes the fewest of its tasks wins.
    """
    if not isinstance(problem, Problem):
        raise InputError(f"solve takes a Problem, not {type(problem).__name__}; load(path) reads one")
    limits = Config.from_dict(
        {"time_limit": time_limit, "max_evaluations": max_evaluations, "seed": seed, "workers": workers}
    )
    model, model_use = registry.create_model(problem, reliability)
    scheduling, scheduler_use = registry.create("scheduler", scheduler or DEFAULT_SCHEDULER)
    selecting, selection_use = registry.create("selection", selection or scheduling.default_selection)
    method = Method(
        reliability=model_use,
        selection=selection_use,
        scheduler=scheduler_use,
        seed=limits.seed,
        workers=limits.workers or default_workers(),
        time_limit=limits.time_limit or (None if limits.max_evaluations else DEFAULT_TIME_LIMIT),
        max_evaluations=limits.max_evaluations,
        polish=polish,
        advice=advice,
        versions=versions(),
    )
    observers = Observers(problem)
    observers.started(method)

    def notify(progress: Progress) -> None:
        observers.progressed(progress)
        if on_progress:
            on_progress(progress)

    with (
        running_clock(lambda: notify(Progress(compiling=True))) as clock,
        compiling_ahead(problem, method.workers),
    ):
        seconds = method.time_limit or math.inf
        allowance = Allowance(
            clock, seconds * (_SHARE_FOR_VALUE if stay_close_to else 1), method.max_evaluations or math.inf
        )
        with catching_interrupt(allowance.interrupt), blaming("reliability", method):
            old_starts = [
                row.start for row in (stay_close_to or Plan()).tasks if 0 <= row.start <= MAX_NUMBER
            ]
            with collector_paused():
                instance = Instance(
                    problem, model, old_starts, lambda: clock.seconds >= _SHARE_FOR_TABLES * seconds
                )
                search = Search(instance, allowance, method.seed, method.workers, notify, advice=advice)
            # Polishing and checking a plan take about as long as it took to get here.
            allowance.until -= min(_MOST_SHARE_FOR_FINISH * seconds, 1.5 * clock.seconds)
            _start(search, start_from or stay_close_to)
            if not search.stopped:
                take_turns(search, selecting, scheduling, method)
            stopped = search._stop_reason or "finished"
            with blaming("scheduler", method):
                _finish(search, method, stay_close_to)
            raise_model_error(search, method)
            result = result_of(search, method, stopped)
    observers.finished(result)
    return result


def _finish(search: Search, method: Method, earlier: Plan | None) -> None:
    instance, allowance = search.instance, search._allowance
    if not search.best or not instance.task_count:
        return

    def is_over() -> bool:
        return allowance.clock.seconds >= (method.time_limit or math.inf) or allowance.interrupt.is_set()

    if earlier is None:
        best = polished(
            instance, search.allowed, search.best, search._space, ties=method.polish, is_over=is_over
        )
    else:
        best = nearest(instance, search.best, instance.modes_and_starts(earlier), is_over)
    search._record(best)
    search.best = best


def default_workers() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, _MOST_DEFAULT_WORKERS)


def _start(search: Search, plan: Plan | None) -> None:
    """Take up a given plan, and the only one of a problem without tasks."""
    if search.bound == math.inf or (plan is None and search.instance.task_count):
        return
    run = Run(search, Scenario())
    modes, starts = search.instance.modes_and_starts(plan or Plan())
    run.offer(modes, starts)
    if not run.best and search.instance.task_count:
        run.evaluate(np.argsort(starts, kind="stable"), modes)
