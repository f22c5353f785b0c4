import json

from hmrcmpsp.formats.schedules import java
from schedules import java_side
from schedules.made_up import XER
from support import hmrc


def test_from_primavera_through_a_workbook_to_ms_project(tmp_path):
    (tmp_path / "schedule.xer").write_text(XER, encoding="cp1252")
    converted = hmrc("convert", "schedule.xer", "plant.xlsx", cwd=tmp_path)
    assert converted.returncode == 0, converted.stderr
    assert "A40" in converted.stdout + converted.stderr

    run = hmrc("run", "plant.xlsx", "--max-evaluations", 1000, "--json", "--out", "plan.xml", cwd=tmp_path)
    assert run.returncode == 0, run.stderr
    planned = {row["id"]: row["start_date"] for row in json.loads(run.stdout)["tasks"]}
    rescheduled = java.call(java_side.dates, tmp_path / "plan.xml", True)
    assert planned["A20"] == "2027-03-02T07:00:00"
    assert {name: start.isoformat() for name, (start, _) in rescheduled.items()} == planned
