import csv

import pytest

from hmrcmpsp import InputError, Problem, load, save
from support import DATA, needs_data

PLAIN = """\
task,a,b,c,d,t:1,t:2,c:1,c:2,R1:1,R1:2
a,1,X,?,1,2,1.5,100,1200,1,2
b,0,0.6,1,0,3,,50,,2,
c,,,x,,1,,0,,0,
d,,,,0,9,,9,,9,
capacity,,,,,,,,,2,
"""
FULL = """\
task,in,k:p,k:q,k:v,out,a,b,t:1,c:1,dr:1,crew:1,seals:1,critical
in,,1,1
k:p,,0.7,,1,,,,,,,,,0.6
k:q,,,60%,1
k:v,,,,0.9,1
out
a,,1,,,,?,SS+2,2,100,0.1,1,1
b,,,1,,,,1,3,200,0.2,2,
renewable,,,,,,,,,,,,no
capacity,,,,,,,,,,,2,1
deadline,6
"""


def read(text, tmp_path, encoding="utf-8"):
    (tmp_path / "m.csv").write_text(text, encoding)
    return load(tmp_path / "m.csv")


def test_the_plain_matrix(tmp_path, caplog):
    slow, quick = (
        {"duration": 2, "cost": 100, "uses": {"R1": 1}},
        {"duration": 1.5, "cost": 1200, "uses": {"R1": 2}},
    )
    assert read(PLAIN, tmp_path) == Problem(
        name="m",
        resources=[{"id": "R1", "capacity": 2}],
        tasks=[
            {"id": "a", "modes": [slow, quick]},
            {
                "id": "b",
                "mandatory": False,
                "after": ["a"],
                "modes": [{"duration": 3, "cost": 50, "uses": {"R1": 2}}],
            },
            {"id": "c", "after": ["b"], "prefer_after": ["a"], "modes": [{"duration": 1}]},
        ],
    )
    assert "diagonal is 0 or empty: d" in caplog.text


def test_the_multi_domain_matrix(tmp_path):
    data = read(FULL, tmp_path).to_dict()
    assert data["system"] == {"series": [{"parallel": ["p", "q"]}, "v"]}
    assert data["components"][:2] == [
        {"id": "p", "reliability": 0.7, "critical": 0.6},
        {"id": "q", "reliability": 0.6},
    ]
    assert (data["objective"], data["limits"]) == ("reliability", {"deadline": 6})
    assert data["resources"][1] == {"id": "seals", "capacity": 1, "renewable": False}
    assert data["tasks"][1] == {
        "id": "b",
        "component": "q",
        "mandatory": True,
        "after": [{"task": "a", "type": "SS", "lag": 2}],
        "modes": [{"id": "1", "duration": 3, "cost": 200, "gain": 0.2, "uses": {"crew": 2}}],
    }


def test_links_that_do_not_nest_are_a_network(tmp_path):
    cross_tie = FULL.replace("k:p,,0.7,,1", "k:p,,0.7,1,1").replace("k:q,,,60%", "k:q,,1,60%")
    assert {("p", "q"), ("q", "p")} < set(read(cross_tie, tmp_path).system.network)


@pytest.mark.parametrize(
    "change",
    [
        lambda text: text.replace(",", ";").replace(".", ",").replace("1200", "1.200"),
        lambda text: text.replace(",", "\t"),
        lambda text: text.replace(",", " , ").replace("\n", "\r\n\r\n"),
        lambda text: text.replace("1200", '"$1,200"').replace("capacity", "Capacity"),
        lambda text: "Unit 2\n" + text.split("\n")[0].swapcase() + text[text.index("\n") :],
        lambda text: text.replace("\n", ",see the log\n").replace("see the log", "Owner", 1),
        lambda text: "".join(line.replace(",", ",some words,", 1) for line in text.splitlines(True)),
    ],
)
def test_forms_give_the_clean_result(change, tmp_path):
    assert read(change(PLAIN), tmp_path, "utf-16") == read(PLAIN, tmp_path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("a,1,X", "a,1,2", "cell C2: must be 1, X, ?"),
        ("2,1.5", "-2,1.5", "cell F2 (duration): must be at least 0"),
        ("3,,50,,2", "3,,50,7,2", "cell G3 (duration): is missing"),
        ("c,,,x", "c,1,,x", "cycle: a -> b -> c -> a"),
        ("d,,,,0,9,,9,,9,\n", "", "cell E1: 'd' has a column but no row"),
        ("d,,,,0", "c,,,,0", "cell A5: 'c' is already in cell A4"),
        ("capacity", "capasity", "did you mean 'capacity'?"),
        (",,2,\nc", ",,2,,1\nc", "row 3: has 12 cells"),
        (",,,,2,\n", ",,,,-2,\n", "cell J6 (capacity): must be at least 0"),
        (",,,,2,\n", ",,,,,\n", "cell J6 (capacity): is missing"),
        (",,,,2,\n", ",,,,2,3\n", "cell K6 (capacity): differs from cell J6"),
        ("t:", "time ", "is not a matrix"),
    ],
)
def test_faults(old, new, message, tmp_path):
    with pytest.raises(InputError) as caught:
        read(PLAIN.replace(old, new), tmp_path)
    assert message in str(caught.value)


def test_capacities_that_are_absent(tmp_path, caplog):
    assert read(PLAIN.replace(",,,,2,\n", ",,,,-1,\n"), tmp_path).resources[0].capacity == 0
    assert read(PLAIN[: PLAIN.index("capacity")], tmp_path).resources[0].capacity == 4
    assert "has no capacity row" in caplog.text


def test_losses_are_told(tmp_path):
    problem = Problem(tasks=[{"id": "a", "name": "Weld", "due": 4, "modes": [{"duration": 1}]}])
    assert save(problem, tmp_path / "m.csv") == [
        "The matrix holds no names of tasks (a).",
        "The matrix holds no release or due times (a).",
    ]


@needs_data
def test_real_projects(tmp_path):
    for row in csv.DictReader((DATA / "real-projects" / "reference.csv").read_text().splitlines()):
        problem = load(DATA / "real-projects" / row["file"])
        assert len(problem.tasks) == int(row["tasks"])
        assert save(problem, tmp_path / row["file"]) == []
        assert load(tmp_path / row["file"]) == problem
