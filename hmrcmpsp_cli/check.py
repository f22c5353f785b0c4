import json
from pathlib import Path
from typing import Annotated

import typer

from hmrcmpsp_cli import common


def command(
    file: Annotated[Path, typer.Argument(metavar="PROBLEM", help="A problem, or a config that names one.")],
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="A .json, .xlsx or .csv plan, edited or not.")],
    reliability: Annotated[
        str | None, typer.Option("--reliability", help="Reliability model (default: that of a JSON result).")
    ] = None,
    objective: common.Objective = None,
    deadline: common.Deadline = None,
    budget: common.Budget = None,
    as_json: common.Json = False,
) -> None:
    """Verify and score a plan, and list each rule that it breaks.

    Exits with 0 if the plan holds, and 1 if it does not.
    """
    from rich.console import Console

    from hmrcmpsp.formats import load_job
    from hmrcmpsp.reports.audit import audit_plan, print_audit

    problem, config = load_job(file)
    config = config.override(reliability=reliability, objective=objective, deadline=deadline, budget=budget)
    audit = audit_plan(problem, config, plan)
    if as_json:
        typer.echo(json.dumps(audit.to_dict(), indent=2))
    else:
        print_audit(audit, Console())
    raise typer.Exit(0 if audit.assessment.holds else common.EXIT_FAILURE)
