"""What many tests need: the command, the checkout, and the benchmark data where it is present."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
DATA = Path(os.environ.get("HMRC_DATA", ROOT.parent / "shared" / "data"))
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="no benchmark data; set HMRC_DATA to its folder")


def hmrc(*arguments, cwd=None, env=None):
    """Run the command in a process of its own."""
    return subprocess.run(
        [sys.executable, "-m", "hmrcmpsp_cli", *map(str, arguments)],
        cwd=cwd,
        env=os.environ | {"COLUMNS": "120"} | (env or {}),
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
