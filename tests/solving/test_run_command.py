import json
import subprocess
import sys

import pytest

from support import ROOT, hmrc

EXAMPLE = ROOT / "configs/problems/example1.toml"
OUTAGE = ROOT / "configs/problems/outage.toml"


def test_json_is_alone_on_standard_output_and_flags_win(tmp_path):
    out = tmp_path / "plan.json"
    done = hmrc(
        "run",
        ROOT / "configs/aco.toml",
        "--max-evaluations",
        5000,
        "--budget",
        200_000,
        "--json",
        "--out",
        out,
    )
    result = json.loads(done.stdout)
    assert (done.returncode, result["method"]["scheduler"]["name"]) == (0, "aco")
    assert result["totals"]["cost"] <= result["limits"]["budget"] == 200_000
    assert json.loads(out.read_text()) == result


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        ([ROOT / "configs/paper.toml"], 0, "Reliability"),
        ([EXAMPLE, "--deadline", 0.1], 3, "deadline"),
        ([OUTAGE, "--scheduler", "cpsat", "--time-limit", 1e-6], 4, "plan"),
        ([EXAMPLE, "--scheduler", "acp"], 2, "did you mean 'aco'?"),
        ([EXAMPLE, "--deadline", "nan"], 2, "--deadline: must be a number"),
        ([EXAMPLE, "--objective", "speed"], 2, "--objective: must be"),
        ([EXAMPLE, "--reliability", "weibull"], 2, "example1.toml: mission"),
        ([EXAMPLE, "--out", EXAMPLE], 2, "example1.toml"),
    ],
)
def test_exit_statuses(arguments, status, words):
    done = hmrc("run", *arguments)
    assert done.returncode == status
    assert words in done.stdout + done.stderr
    assert "Traceback" not in done.stderr


def test_an_unknown_option_names_the_config(tmp_path):
    config = tmp_path / "mine.toml"
    config.write_text(f'problem = "{EXAMPLE.as_posix()}"\n[scheduler]\nname = "aco"\nant = 3\n')
    done = hmrc("run", config)
    assert done.returncode == 2
    assert "mine.toml: scheduler 'aco', option ant: unknown key; did you mean 'ants'?" in done.stderr


def test_help_loads_no_heavy_library():
    code = "import sys, hmrcmpsp_cli.app; print({'numba', 'numpy', 'ortools', 'pydantic'} & set(sys.modules))"
    assert (
        subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
        == "set()\n"
    )


def test_a_closed_pipe_does_not_lose_the_plan(tmp_path):
    command = [sys.executable, "-m", "hmrcmpsp_cli", "run", EXAMPLE, "--out", tmp_path / "plan.json"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.close()
    assert json.loads((tmp_path / "plan.json").read_text())["status"] == "optimal"
