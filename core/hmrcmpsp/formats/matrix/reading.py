"""Reading the matrix."""

from pathlib import Path

from hmrcmpsp.formats.csv_files import read_csv
from hmrcmpsp.model.problem import Problem


def is_matrix(path: Path) -> bool:
    return "t:1" in read_csv(path).rows.get(1, {}).values()


def read_matrix(path: Path) -> Problem:
    header, *cells = read_csv(path).rows.values()
    rows = [{header[column]: value for column, value in row.items()} for row in cells]
    capacity = rows.pop() if rows[-1]["task"] == "capacity" else {}
    ids = [title[:-2] for title in header.values() if title[0] == "R" and title.endswith(":1")]
    tasks = [
        {
            "id": row["task"],
            "after": [o["task"] for o in rows if o is not row and o.get(row["task"]) == "1"],
            "modes": [{"duration": row["t:1"], "cost": row["c:1"], "uses": {r: row[f"{r}:1"] for r in ids}}],
        }
        for row in rows
        if row.get(row["task"]) == "1"
    ]
    resources = [{"id": r, "capacity": max(0, float(capacity[f"{r}:1"]))} for r in ids]
    return Problem.model_validate({"name": path.stem, "resources": resources, "tasks": tasks})
