"""A second process compiles the last kernels of a first run, and is never needed."""

import subprocess
import sys
from types import SimpleNamespace

import pytest
from numba.core import event

import hmrcmpsp
from hmrcmpsp.engine import flexible_links, load_modes, polish
from hmrcmpsp.engine.time.ordering import compact
from hmrcmpsp.search import compiling_ahead as ahead
from support import ROOT

MODES = [{"id": "m", "duration": 2.5, "cost": 3}]
TASKS = [{"id": name, "mandatory": True, "modes": MODES} for name in "ab"]
PLAIN = hmrcmpsp.Problem(objective="cost", tasks=TASKS)
FLEXIBLE = hmrcmpsp.Problem(objective="cost", tasks=[TASKS[0], TASKS[1] | {"prefer_after": ["a"]}])
LAST_KERNELS = (compact, polish._drop_pointless, polish._break_ties, flexible_links._keep_links)


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The processes that were asked for, each with what was done to it."""
    processes = []

    def start(command, **_):
        calls = []
        processes.append(SimpleNamespace(command=command, calls=calls))
        return SimpleNamespace(kill=lambda: calls.append("kill"), wait=lambda: calls.append("wait"))

    monkeypatch.setattr(ahead.subprocess, "Popen", start)
    monkeypatch.setattr(ahead, "cache_folder", lambda: tmp_path)
    return processes


def pretend_to_compile(kernel):
    with event.trigger_event("numba:compile", data={"dispatcher": kernel}):
        pass


@pytest.mark.parametrize(("problem", "flags"), [(PLAIN, []), (FLEXIBLE, ["--flexible-links"])])
def test_the_first_kernel_starts_a_process_that_ends_with_the_search(started, problem, flags):
    with ahead.compiling_ahead(problem, workers=2):
        pretend_to_compile(load_modes)
        [process] = started
        assert (process.command[4:], process.calls) == (flags, [])
    assert process.calls == ["kill", "wait"]


@pytest.mark.parametrize("reason", ["one worker", "a later kernel", "no cache", "embedded"])
def test_no_process_starts_where_it_could_not_help(started, monkeypatch, tmp_path, reason):
    if reason == "no cache":
        monkeypatch.setattr(ahead, "cache_folder", lambda: tmp_path / "missing")
    if reason == "embedded":
        monkeypatch.setattr(sys, "executable", "spreadsheet.exe")
    with ahead.compiling_ahead(PLAIN, workers=1 if reason == "one worker" else 2):
        pretend_to_compile(compact if reason == "a later kernel" else load_modes)
    assert not started


def test_a_process_that_cannot_start_is_done_without(monkeypatch, tmp_path):
    monkeypatch.setattr(ahead, "cache_folder", lambda: tmp_path)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "python"))
    with ahead.compiling_ahead(PLAIN, workers=2):
        pretend_to_compile(load_modes)
        assert hmrcmpsp.solve(PLAIN, max_evaluations=100, workers=1).value == 6


def test_the_toy_needs_the_same_machine_code_as_a_real_problem(monkeypatch):
    def asked_for(work):
        calls = set()
        with monkeypatch.context() as patch:
            for kernel in LAST_KERNELS:

                def spy(*arguments, kernel=kernel):
                    calls.add((kernel, tuple(map(kernel.typeof_pyval, arguments))))
                    return kernel(*arguments)

                home = "hmrcmpsp.engine.instance" if kernel is compact else kernel.__module__
                patch.setattr(sys.modules[home], kernel.__name__, spy)
            work()
        return calls

    outage = hmrcmpsp.load(ROOT / "configs/problems/outage.toml")
    toy = asked_for(lambda: ahead._polish_a_toy(has_flexible_links=True))
    assert len(toy) == len(LAST_KERNELS)
    assert toy == asked_for(lambda: hmrcmpsp.solve(outage, max_evaluations=2000, workers=1))


def test_the_command_runs_and_ignores_modules_in_the_users_folder(started, monkeypatch, tmp_path):
    with ahead.compiling_ahead(PLAIN, workers=2):
        pretend_to_compile(load_modes)
    monkeypatch.undo()
    (tmp_path / "numpy.py").write_text("raise SystemExit(3)")
    assert subprocess.run(started[0].command, cwd=tmp_path, check=False).returncode == 0
