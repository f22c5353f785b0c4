import json

import typer


def command() -> None:
    """Print the JSON Schema of a problem file, for editors and other programs."""
    from hmrcmpsp.model.problem import Problem

    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    typer.echo(json.dumps(dialect | Problem.model_json_schema(), indent=2))
