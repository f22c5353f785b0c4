"""The command from outside: start-up, compiling, and time and memory as a plant grows."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

from common import cases, print_header, print_machine, print_row

from hmrcmpsp import Problem

CONFIGS = Path(__file__).parents[1] / "configs"
TIME_LIMIT = 10


def _hmrc(*arguments: object, cache: str | None = None) -> tuple[float, float, str]:
    """Seconds, peak megabytes and standard output."""
    command = [sys.executable, "-m", "hmrcmpsp_cli", *map(str, arguments)]
    environment = os.environ | ({"NUMBA_CACHE_DIR": cache} if cache else {})
    began = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=environment, text=True
    ) as child:
        assert child.stdout
        output, usage = child.stdout.read(), os.wait4(child.pid, 0)[2]
    return time.perf_counter() - began, usage.ru_maxrss / 1024, output


def _copies(problem: Problem, count: int) -> dict[str, Any]:
    """`count` copies of a plant in series, which share crews and a budget `count` times the size."""

    def renamed(value: Any, copy: int) -> Any:
        if isinstance(value, dict):
            return {key: own if key == "modes" else renamed(own, copy) for key, own in value.items()}
        if isinstance(value, list):
            return [renamed(item, copy) for item in value]
        return f"{value}-{copy}" if isinstance(value, str) else value

    data = problem.to_dict()
    for key in ("tasks", "components"):
        data[key] = [item for copy in range(count) for item in renamed(data[key], copy)]
    data["system"] = {"series": [renamed(data["system"], copy) for copy in range(count)]}
    for resource in data["resources"]:
        resource["capacity"] *= count
    grown = {"budget": lambda x: x * count, "min_reliability": lambda x: x**count, "deadline": lambda x: x}
    return data | {"limits": {name: grown[name](limit) for name, limit in data["limits"].items()}}


def start_up() -> None:
    print_header("Command", "Seconds beyond the time limit")
    print_row("`hmrc --help`", f"{min(_hmrc('--help')[0] for _ in range(5)):.2f}")
    for config in ("aco.toml", "auto.toml"):
        with tempfile.TemporaryDirectory() as cache:
            for state in ("first", "warm"):
                seconds = _hmrc("run", CONFIGS / config, "--time-limit", 2, cache=cache)[0]
                print_row(f"`hmrc run configs/{config}`, {state}", f"{seconds - 2:.2f}")


def scale() -> None:
    _hmrc("run", CONFIGS / "auto.toml", "--time-limit", 1)
    print_header("Components", "Objective", "First plan, s", "Search, s", "Command, s", "Peak MB", "Gap")
    for case in (case for case in cases("plants") if len(case.problem.components) == 750):
        for count in (1, 4, 10):
            with tempfile.TemporaryDirectory() as folder:
                path = Path(folder) / "plant.json"
                path.write_text(json.dumps(_copies(case.problem, count)))
                seconds, megabytes, output = _hmrc(
                    "run", path, "--time-limit", TIME_LIMIT, "--workers", 2, "--json"
                )
            result = json.loads(output)
            first = f"{result['history'][0]['seconds']:.1f}" if result["history"] else "none"
            gap = "-" if result["gap"] is None else f"{result['gap']:.2%}"
            timings = (first, f"{result['seconds']:.1f}", f"{seconds:.1f}")
            print_row(f"{750 * count:,}", result["objective"], *timings, f"{megabytes:.0f}", gap)


if __name__ == "__main__":
    print_machine()
    for part in (start_up, scale):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
            print()
