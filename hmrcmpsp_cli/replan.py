from pathlib import Path
from typing import Annotated, Any

import typer

from hmrcmpsp_cli import common


def command(
    file: Annotated[
        Path, typer.Argument(metavar="PROBLEM", help="As it is now known, or a config that names it.")
    ],
    plan: Annotated[Path, typer.Argument(metavar="PLAN", help="The plan under way: .json, .xlsx or .csv.")],
    at: Annotated[str, typer.Option(metavar="TIME", help="Now: a time, or a date if there is a calendar.")],
    on_clash: Annotated[
        str, typer.Option(help="If started work now breaks a rule: refuse, postpone that work, or accept it.")
    ] = "refuse",
    objective: common.Objective = None,
    reliability: common.Reliability = None,
    selection: common.Selection = None,
    scheduler: common.Scheduler = None,
    deadline: common.Deadline = None,
    budget: common.Budget = None,
    time_limit: common.TimeLimit = None,
    max_evaluations: common.MaxEvaluations = None,
    seed: common.Seed = None,
    workers: common.Workers = None,
    as_json: common.Json = False,
    out: common.PlanOutputs = None,
) -> None:
    """Plan the rest of work under way, moving as little as possible, and list what changed.

    Exit status: 0 a plan, 2 bad input, 3 proven infeasible, 4 no plan found in time.
    """
    from rich.console import Console

    from hmrcmpsp.formats.plans import load_plan
    from hmrcmpsp.reports import check_outputs
    from hmrcmpsp.reports.changes import print_changes
    from hmrcmpsp.whatif.replanning import replan
    from hmrcmpsp_cli.showing import live_progress, show_result

    plugins = {"reliability": reliability, "selection": selection, "scheduler": scheduler}
    effort = {"time_limit": time_limit, "max_evaluations": max_evaluations, "seed": seed, "workers": workers}
    problem, config = common.open_job(
        file, objective=objective, deadline=deadline, budget=budget, **plugins, **effort
    )
    check_outputs(out or [], [file, config.problem or file, plan])
    old = load_plan(plan, problem)
    arguments: dict[str, Any] = config.solve_arguments() | {"on_clash": on_clash}
    with common.naming(file), live_progress(problem.objective) as on_progress:
        result = replan(problem, old, at, **arguments, on_progress=on_progress)
    show_result(problem, result, out or [], as_json=as_json)
    if not as_json:
        print_changes(problem, result, Console())
    raise typer.Exit(common.EXIT_BY_STATUS[result.status])
