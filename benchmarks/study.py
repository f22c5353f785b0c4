"""Speed of exact + ACO on the paper's design, and the memory of a study's driver at two sizes.

python benchmarks/study.py [--projects 200] [--sizes 2000 20000]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from hmrcmpsp.studies.cases import run_batch
from hmrcmpsp.studies.design import load_study

SAMPLE = Path(__file__).parents[1] / "configs" / "study-sample.toml"
# The driver's memory depends on the number of rows, and not on how hard they were to get.
CHEAP_STUDY = """
replicates = 20
sample = {cases}
objectives = ["cost"]
design = {{ blocks = [2, 3] }}
methods = [{{ name = "cheap", selection = "joint", scheduler = "aco", max_evaluations = 1 }}]
"""
MEASURED_DRIVER = """
import atexit, resource
from hmrcmpsp_cli.app import main
atexit.register(lambda: print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss))
main()
"""


def speed(projects: int) -> str:
    study = load_study(SAMPLE)
    study = study.model_copy(update={"methods": study.methods[:1], "batch": projects})
    run_batch(study.model_copy(update={"batch": 5}), 0)  # Loads or compiles the kernels.
    began = time.process_time()
    rows = run_batch(study, 0)
    seconds = time.process_time() - began
    if errors := [row["error"] for row in rows if "error" in row]:
        sys.exit(f"{len(errors)} runs raised, the first {errors[0]}")
    return (
        f"{study.methods[0].name}, generation included: {len(rows) / seconds:.1f} runs a second a core, "
        f"or {projects / seconds:.1f} projects under all three objectives"
    )


def driver_megabytes(cases: int) -> float:
    """The peak of the process that hosts the scheduler, writes the rows and analyses them."""
    with tempfile.TemporaryDirectory() as scratch:
        config = Path(scratch) / "study.toml"
        config.write_text(CHEAP_STUDY.format(cases=cases))
        command = [sys.executable, "-c", MEASURED_DRIVER, "study", config, "--out", Path(scratch) / "out"]
        output = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return int(output.split()[-1]) / (2**20 if sys.platform == "darwin" else 2**10)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--projects", type=int, default=200)
    parser.add_argument("--sizes", type=int, nargs="*", default=[2000, 20_000])
    arguments = parser.parse_args()
    # A child starts with its parent's peak, so memory is measured before this process grows.
    for cases in arguments.sizes:
        print(f"driver's peak at {cases:,} cases: {driver_megabytes(cases):.0f} MB", flush=True)
    print(speed(arguments.projects))


if __name__ == "__main__":
    main()
