import random
from datetime import date, datetime

import pytest

from hmrcmpsp import InputError, Problem, Result, check
from hmrcmpsp.formats.schedules import java, read_schedule, write_project_xml
from schedules import java_side
from schedules.made_up import links_of

OFFICE = {
    "start": "2027-03-04T08:00",
    "working_days": ["mon", "tue", "wed", "thu", "fri"],
    "working_hours": ["08:00-12:00", "13:00-17:00"],
    "holidays": ["2027-03-08"],
}
CALENDARS = {
    "office": OFFICE,
    "days": OFFICE | {"unit": "day"},
    "round the clock": {"start": "2027-03-04T06:00"},
    "nights": {"start": "2027-03-06T01:00", "working_hours": ["00:00-04:00", "18:00-24:00"]},
}


def job(name, duration, uses=None, cost=0, /, **fields):
    return {"id": name, "modes": [{"duration": duration, "cost": cost, "uses": uses or {}}], **fields}


def export(folder, starts, **fields):
    problem = Problem(**fields)
    rows = [
        {"id": t.id, "mode": "1", "start": starts[t.id], "finish": starts[t.id] + t.modes[0].duration}
        for t in problem.tasks
        if t.id in starts
    ]
    result = Result(status="feasible", objective="duration", tasks=rows)
    assert check(problem, result).faults == ()
    write_project_xml(problem, result, folder / "plan.xml")
    return problem, result, folder / "plan.xml"


def random_work(seed):
    """Tasks with every kind of link, each at its earliest start or held back as if for a crew."""
    rng, tasks, times = random.Random(seed), [], {}
    for number in range(25):
        duration = rng.choice([0, 0.5, 1, 4, 4, 8, 13.25])
        after = [
            {"task": name, "type": rng.choice(["FS", "SS", "FF", "SF"]), "lag": rng.choice([0, 0, -2, 4])}
            for name in rng.choices(list(times), k=min(number, 2))
        ]
        earliest = (
            times[k["task"]][k["type"][0] == "F"] + k["lag"] - duration * (k["type"][1] == "F") for k in after
        )
        start = max([0, *earliest]) + rng.choice([0, 0, 4])
        times[f"t{number}"] = start, start + duration
        pin = {"start": start} if rng.random() < 0.1 else None
        tasks.append(job(f"t{number}", duration, {"crew": rng.choice([0, 0.5, 2])}, after=after, pin=pin))
    return tasks, {name: start for name, (start, _) in times.items()}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", CALENDARS)
def test_dates_hold_when_rescheduled(tmp_path, name, seed):
    tasks, starts = random_work(seed)
    crew = {"id": "crew", "capacity": 50}
    problem, result, path = export(tmp_path, starts, tasks=tasks, resources=[crew], calendar=CALENDARS[name])
    stored, rescheduled = (java.call(java_side.dates, path, again) for again in (False, True))
    date_at, time_at = problem.calendar.date_at, problem.calendar.time_at
    for row in result.tasks:
        assert stored[row.id] == (date_at(row.start), date_at(row.finish, finish=row.finish > row.start))
        # One evening and the next morning are the same working time.
        assert tuple(map(time_at, rescheduled[row.id])) == (row.start, row.finish)


def test_an_export_reads_back(tmp_path):
    resources = [
        {"id": "crew", "name": "Crew", "capacity": 3, "changes": [{"at": 4, "capacity": 2}], "repeat": 8},
        {"id": "seals", "capacity": 2.5, "renewable": False},
    ]
    tasks = [
        job("open", 4, {"crew": 3}, 1200.5, name="<b>Öffnen & =1+1</b>\x07", pin={"start": 0}),
        job("fix", 6, {"crew": 1.5, "seals": 2.5}, after=[{"task": "open", "type": "SS", "lag": 2}], due=16),
        job("paint", 1, mandatory=False),
    ]
    problem, _, path = export(
        tmp_path, {"open": 0, "fix": 5}, name="Pumps", tasks=tasks, resources=resources, calendar=OFFICE
    )
    back, notes = read_schedule(path)
    assert [line.split()[0] for line in notes] == ["Materials"]
    opening, fix = back.tasks
    assert (back.name, back.calendar) == ("Pumps", problem.calendar)
    assert (opening.id, opening.name.strip(), opening.pin.start) == ("open", "<b>Öffnen & =1+1</b>", 0)
    assert (fix.release, fix.due, fix.after) == (5, 16, problem.tasks[1].after)
    assert [task.modes for task in back.tasks] == [task.modes for task in problem.tasks[:2]]
    assert back.resources[0].pattern == [(0, 3), (4, 2), (8, 3)]
    assert back.resources[1] == problem.resources[1]


@pytest.mark.parametrize(("keep", "links"), [(True, [("a", "SS", 3)]), (False, [])])
def test_links_through_skipped_tasks(tmp_path, keep, links):
    tasks = [
        job("a", 4),
        job("b", 4, mandatory=False, after=[{"task": "a", "type": "SS", "lag": 1}]),
        job("c", 4, after=[{"task": "b", "lag": 2}]),
    ]
    *_, path = export(
        tmp_path, {"a": 0, "c": 3}, tasks=tasks, calendar=OFFICE, keep_order_through_skipped=keep
    )
    assert links_of(read_schedule(path)[0].tasks[1]) == links


def test_of_two_links_between_two_tasks_the_tighter_stays(tmp_path):
    after = [{"task": "a", "type": "SS", "lag": 1}, {"task": "a", "type": "FF", "lag": 1}]
    *_, path = export(
        tmp_path, {"a": 0, "b": 7}, tasks=[job("a", 8), job("b", 2, after=after)], calendar=OFFICE
    )
    assert links_of(read_schedule(path)[0].tasks[1]) == [("a", "FF", 1)]


def test_rounding_to_minutes_does_not_add_up(tmp_path):
    tasks = [job(f"t{n}", 1 / 7, after=[f"t{n - 1}"] if n else []) for n in range(14)]
    *_, path = export(tmp_path, {f"t{n}": n / 7 for n in range(14)}, tasks=tasks, calendar=OFFICE)
    assert java.call(java_side.dates, path, True)["t13"][1] == datetime(2027, 3, 4, 10)


def test_without_a_calendar_the_assumed_one_is_stated(tmp_path):
    *_, path = export(tmp_path, {"a": 0, "b": 5}, tasks=[job("a", 1.5), job("b", 1, after=["a"])])
    dates = java.call(java_side.dates, path, True)
    first = dates["a"][0]
    assert (first.weekday(), first.hour, first.date() > date.today()) == (0, 8, True)
    assert (dates["b"][0] - first).days == 7
    assert "a time unit is a working day" in path.read_text(encoding="utf-8")


def test_a_plan_that_does_not_fit_leaves_the_old_file(tmp_path):
    (tmp_path / "plan.xml").write_text("old")
    with pytest.raises(InputError, match=r"plan\.xml: MS Project holds the years"):
        export(tmp_path, {"a": 0}, tasks=[job("a", 1e5)])
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_no_plan_is_no_file(tmp_path):
    nothing = Result(status="infeasible", objective="duration")
    with pytest.raises(InputError, match="no plan"):
        write_project_xml(Problem(tasks=[job("a", 1)]), nothing, tmp_path / "plan.xml")
