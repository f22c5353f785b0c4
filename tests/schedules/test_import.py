from datetime import date, datetime

import pytest

from hmrcmpsp import InputError
from hmrcmpsp.formats.schedules import java, read_schedule
from schedules import java_side
from schedules.made_up import (
    DAYS,
    ELAPSED_DAYS,
    FF,
    FS,
    PERCENT,
    SF,
    SS,
    XER,
    calendar,
    imported,
    link,
    links_of,
    project_xml,
    tag,
    task,
    working_times,
)
from support import DATA, needs_data


def test_links_keep_their_types_and_lags(tmp_path):
    problem, tasks, notes = imported(
        tmp_path,
        task(1, 10),
        task(2, 4, link(1, SS, 2)),
        task(3, 4, link(1, FF, -3), link(2, SF, 1)),
        task(4, 0, link(1, FS, LinkLag=50, LagFormat=PERCENT), Milestone=1),
    )
    assert [links_of(tasks[n]) for n in "234"] == [
        [("1", "SS", 2)],
        [("1", "FF", -3), ("2", "SF", 1)],
        [("1", "FS", 5)],
    ]
    assert [task.modes[0].duration for task in problem.tasks] == [10, 4, 4, 0]
    assert (problem.name, problem.objective, problem.calendar.unit, notes) == (
        "Made up",
        "duration",
        "hour",
        "",
    )


def test_a_schedule_in_days_stays_in_days(tmp_path):
    problem, tasks, _ = imported(
        tmp_path, task(1, 12, DurationFormat=DAYS), task(2, 8, link(1, FS, 4), DurationFormat=DAYS)
    )
    assert (problem.calendar.unit, tasks["1"].modes[0].duration, tasks["2"].after[0].lag) == ("day", 1.5, 0.5)


def test_elapsed_time_counts_only_its_working_hours(tmp_path):
    friday = {"Start": "2027-03-05T08:00:00", "Finish": "2027-03-09T08:00:00"}
    _, tasks, notes = imported(tmp_path, task(1, 96, DurationFormat=ELAPSED_DAYS, **friday))
    assert tasks["1"].modes[0].duration == 16
    assert "Elapsed" in notes


def test_constraints_become_windows_and_pins(tmp_path):
    wednesday = "2027-03-03T08:00:00"
    kinds = (task(kind, 4, ConstraintType=kind, ConstraintDate=wednesday) for kind in range(1, 8))
    _, tasks, notes = imported(tmp_path, *kinds, task(8, 4, Deadline=wednesday))
    assert [(t.release, t.due, t.pin and t.pin.start) for t in tasks.values()] == [
        (None, None, None),
        (None, None, 16),
        (None, None, 12),
        (16, None, None),
        (None, 20, None),
        (12, None, None),
        (None, 16, None),
        (None, 16, None),
    ]
    assert notes == "The constraint 'as late as possible' is left out: 1"


def test_dates_that_cannot_be_met_are_named(tmp_path):
    _, tasks, notes = imported(
        tmp_path,
        task(1, 4, ConstraintType=2, ConstraintDate="2027-02-01T08:00:00"),
        task(2, 40, ConstraintType=7, ConstraintDate="2027-03-02T08:00:00"),
        task(3, 4, Deadline="2027-03-03T08:00:00", Finish="2027-03-04T12:00:00"),
    )
    assert not any(task.pin or task.due for task in tasks.values())
    assert sorted(line[-1] for line in notes.splitlines()) == ["1", "2", "3"]


def test_summaries_hand_down_links_dates_and_keep_their_cost(tmp_path):
    _, tasks, notes = imported(
        tmp_path,
        task(1, 4),
        task(
            2,
            8,
            link(1, FS, 1),
            Summary=1,
            FixedCost=50000,
            Cost=60000,
            ConstraintType=4,
            ConstraintDate="2027-03-02T08:00:00",
        ),
        task(3, 4, OutlineLevel=2, Start="2027-03-03T08:00:00", Cost=10000),
        task(4, 4, OutlineLevel=2, Start="2027-03-02T08:00:00"),
        task(5, 4, link(2)),
        task(6, 4, link(2, SS)),
    )
    assert links_of(tasks["3"]) == links_of(tasks["4"]) == [("1", "FS", 1)]
    assert tasks["3"].release == tasks["4"].release == 8
    assert links_of(tasks["5"]) == links_of(tasks["2"]) == [("3", "FS", 0), ("4", "FS", 0)]
    assert links_of(tasks["6"]) == [("4", "SS", 0)]
    assert (tasks["2"].modes[0].duration, tasks["2"].modes[0].cost, tasks["3"].modes[0].cost) == (0, 500, 100)
    assert "leave from its first task: 2" in notes


def test_a_link_between_large_summaries_does_not_multiply(tmp_path):
    first, second = ([task(n, 1, OutlineLevel=2) for n in range(k, k + 30)] for k in (2, 33))
    _, tasks, _ = imported(tmp_path, task(1, 1, Summary=1), *first, task(32, 1, link(1), Summary=1), *second)
    assert sum(len(task.after) for task in tasks.values()) == 60
    assert links_of(tasks["40"]) == [("1", "FS", 0)]


def test_resources_keep_their_availability(tmp_path):
    periods = (
        tag(
            "AvailabilityPeriod",
            AvailableFrom=f"2027-03-{a}T00:00:00",
            AvailableTo=f"2027-03-{b}T23:59:00",
            AvailableUnits=units,
        )
        for a, b, units in (("01", "02", 2), ("03", "03", 5), ("05", "05", 1))
    )
    problem, tasks, notes = imported(
        tmp_path,
        task(1, 4, Cost=12345),
        resources=[
            tag("Resource", tag("AvailabilityPeriods", *periods), UID=1, ID=1, Name="Crew", Type=1),
            tag("Resource", UID=2, ID=2, Name="Crew", Type=1, MaxUnits=1),
            tag("Resource", UID=3, ID=3, Name="Paint", Type=0),
        ],
        assignments=[
            tag("Assignment", UID=n, TaskUID=1, ResourceUID=n, Units=units, Work=f"PT{work}H0M0S")
            for n, units, work in ((1, 1.5, 6), (2, 3, 12), (3, 7, 7))
        ],
    )
    crew, second_crew, paint = problem.resources
    assert crew.pattern == [(0, 2), (16, 5), (24, 0), (32, 1), (40, 0)]
    assert (second_crew.capacity, paint.capacity, paint.renewable) == (3, 7, False)
    assert tasks["1"].modes[0].uses == {"Crew": 1.5, "Crew-2": 3, "Paint": 7}
    assert tasks["1"].modes[0].cost == 123.45
    assert "Crew-2 (1 to 3)" in notes


def test_the_calendar_is_carried_and_its_oddities_named(tmp_path):
    def exception(first, last, *hours):
        period = tag("TimePeriod", FromDate=f"{first}T00:00:00", ToDate=f"{last}T23:59:00")
        return tag("Exception", period, *hours, Type=1, DayWorking=len(hours))

    odd_dates = (
        exception("2027-03-26", "2027-03-29"),
        exception("2027-03-06", "2027-03-06", working_times((8, 12))),
    )
    calendars = [calendar(1, *odd_dates, friday=[(8, 12)]), calendar(2, hours=[(22, 0), (0, 6)])]
    problem, _, notes = imported(
        tmp_path, task(1, 4), task(2, 4), task(3, 4, CalendarUID=2), calendars=calendars
    )
    assert problem.calendar.start == datetime(2027, 3, 1, 8)
    assert problem.calendar.working_days == ("mon", "tue", "wed", "thu", "fri")
    assert problem.calendar.working_hours == ("08:00-12:00", "13:00-17:00")
    assert problem.calendar.holidays == (date(2027, 3, 26), date(2027, 3, 29))
    assert [line.rsplit(": ", 1)[1] for line in notes.splitlines()] == ["fri", "2027-03-06", "3"]


def test_a_link_to_a_missing_task_is_counted(tmp_path):
    _, tasks, notes = imported(tmp_path, task(1, 4), task(2, 4, link(1), link(9)))
    assert links_of(tasks["2"]) == [("1", "FS", 0)]
    assert notes.endswith("are left out: 1 in all")


def test_a_bare_task_list_gets_a_calendar_and_a_start(tmp_path):
    path = tmp_path / "list.xml"
    tasks = tag("Tasks", task(1, 4))
    path.write_text(f'<Project xmlns="http://schemas.microsoft.com/project">{tasks}</Project>')
    problem, notes = read_schedule(path)
    assert (problem.name, problem.tasks[0].modes[0].duration, len(problem.calendar.working_days)) == (
        "list",
        4,
        5,
    )
    assert notes == [
        f"The file has no start date, so the calendar starts today: {problem.calendar.start.date()}"
    ]


def test_progress_and_inactive_tasks_are_named(tmp_path):
    _, tasks, notes = imported(tmp_path, task(1, 4, PercentComplete=50), task(2, 4, Active=0))
    assert [task.declared_mandatory for task in tasks.values()] == [True, False]
    assert "planned in full: 1" in notes
    assert "optional: 2" in notes


@pytest.mark.parametrize("form", ["cp1252", "utf-8", "utf-8-sig", "utf-16", "primavera-xml"])
def test_primavera(tmp_path, form):
    path = tmp_path / "shutdown.xer"
    path.write_text(XER, encoding="cp1252" if form == "primavera-xml" else form, newline="\r\n")
    if form == "primavera-xml":
        java.call(java_side.as_primavera_xml, path, path := tmp_path / "shutdown.xml")
    problem, notes = read_schedule(path)
    opening, repair, done = problem.tasks
    assert [(t.id, t.name, t.modes[0].duration, t.modes[0].cost, t.modes[0].uses) for t in problem.tasks] == [
        ("A10", "Öffnen", 20, 3000, {"FIT": 3}),
        ("A20", "Repair", 15, 1240, {"GSK": 12}),
        ("A30", "Done", 0, 0, {}),
    ]
    assert (links_of(opening), links_of(done)) == ([], [("A20", "FS", 0)])
    assert sorted(links_of(repair)) == [("A10", "FF", -2), ("A10", "SS", 5)]
    assert (repair.release, repair.due, problem.limits.deadline) == (10, 70, 120)
    assert problem.resources[0].pattern == [(0, 4), (20, 6)]
    assert any("span others" in line and line.endswith("A40") for line in notes)


def test_a_second_project_is_named(tmp_path):
    path = tmp_path / "two.xer"
    other = "%R\t2\tOTHER\t1\t2027-03-01 07:00\t\t2027-03-01 07:00\tN\n"
    path.write_text(XER.replace("%R\t1\tTA27\t", other + "%R\t1\tTA27\t"), encoding="utf-8")
    problem, notes = read_schedule(path)
    assert len(problem.tasks) == 3
    assert notes[0].startswith("Other projects")


BAD_FILES = {
    "empty.xml": (b"", "is not an MS Project"),
    "page.xml": (b"<html><body>Hello</body></html>", "is not an MS Project"),
    "noise.mpp": (bytes(range(256)) * 9, "is not an MS Project"),
    "cut.mpp": (b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(900), "is damaged"),
    "cut.xml": (project_xml(task(1, 4)).encode()[:-60], "is damaged or protected: line 2"),
    "cut.xer": (XER.encode()[:-200], "is cut short"),
    "bare.xer": (XER.encode().split(b"%T")[0] + b"%E", "holds no project"),
    "ages.xml": (project_xml(task(1, 10**9, DurationFormat=ELAPSED_DAYS)).encode(), "after the year 9999"),
    "idle.xml": (project_xml().encode(), "holds no tasks"),
    "cycle.xml": (project_xml(task(1, 4, link(2)), task(2, 4, link(1))).encode(), "cycle"),
    "word.xer": (
        XER.replace("\t20\t20\t", "\tlong\tlong\t").encode(),
        r"line \d+: target_drtn_hr_cnt must be a number, not 'long'",
    ),
    "word.xml": (project_xml(task(1, "x")).encode(), "line 2: Duration must be a duration"),
    "entity.xml": (
        project_xml(task(1, 4, Name="&e;")).replace("\n", '<!DOCTYPE Project [<!ENTITY e "x">]>').encode(),
        "DOCTYPE",
    ),
}


@pytest.mark.parametrize("name", BAD_FILES)
def test_bad_files_are_refused_with_their_name(tmp_path, name):
    content, cause = BAD_FILES[name]
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"{name}: .*{cause}"):
        read_schedule(tmp_path / name)


@needs_data
@pytest.mark.parametrize(
    ("name", "tasks", "links", "cost"),
    [
        ("PredecessorCalendar.xer", 1, 0, 0),
        ("mspdirelations.xml", 5, 4, 0),
        ("sample.xml", 16, 6, 3526.25),
        ("task-links-project2019-mspdi.xml", 16, 8, 0),
    ],
)
def test_files_saved_by_the_tools(name, tasks, links, cost):
    problem, _ = read_schedule(DATA / "schedules" / name)
    assert len(problem.tasks) == tasks
    assert sum(len(task.after) for task in problem.tasks) == links
    assert sum(task.modes[0].cost for task in problem.tasks) == cost


@needs_data
def test_lags_in_weeks_are_working_weeks():
    problem, _ = read_schedule(DATA / "schedules" / "task-links-project2019-mspdi.xml")
    lags = [(link.type, link.lag) for task in problem.tasks for link in task.after]
    assert lags == [("FS", 0), ("FS", 1), ("FS", 2), ("FS", 5), ("FS", 10), ("SF", 2), ("SS", 2), ("FF", 2)]
