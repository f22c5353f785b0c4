import psplib
import pytest

from hmrcmpsp import InputError, load
from support import DATA, needs_data

TINY = """\
jobs (incl. supersource/sink ):  3
  - renewable                 :  1   R
  - nonrenewable              :  1   N
  - doubly constrained        :  0   D
********
PRECEDENCE RELATIONS:
jobnr.    #modes  #successors   successors
   1        1          1           2
   2        2          1           3
   3        1          0
********
REQUESTS/DURATIONS:
jobnr. mode duration  R 1  N 1
--------
  1      1     0       0    0
  2      1     4       5    9
         2     7       4    0
  3      1     0       0    0
********
RESOURCEAVAILABILITIES:
  R 1  N 1
   12   25
********
"""


def read(text, tmp_path):
    (tmp_path / "tiny.mm").write_text(text)
    return load(tmp_path / "tiny.mm")


def test_a_file_cut_anywhere_is_refused_or_whole(tmp_path):
    whole = read(TINY, tmp_path)
    complete = TINY.index("25\n") + 3
    for length in range(complete):
        with pytest.raises(InputError):
            read(TINY[:length], tmp_path)
    assert read(TINY[:complete], tmp_path) == whole
    assert (whole.name, whole.objective, whole.tasks[1].modes[1].uses) == ("tiny", "duration", {"R1": 4})


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("1           3", "1           4", "line 9: unknown successor 4"),
        ("1           3", "2           3", "line 9: job 2 lists 1 successors"),
        ("3        1          0", "3 1 1 1", "cycle"),
        ("         2     7       4    0\n", "", "line 9: job 2 states 2 modes, but has 1"),
        ("4       5    9", "4       5", "line 16: mode 2 of job 1|line 17"),
        ("7       4", "-7       4", "line 17: '-7' must be a number"),
        ("12   25", "12", "line 22: 1 availabilities for 2 resources"),
        ("):  3", "):  4", "the file states 4"),
        ("0   D", "1   D", "doubly constrained"),
    ],
)
def test_faults(old, new, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(TINY.replace(old, new), tmp_path)


@needs_data
@pytest.mark.parametrize("folder", ["j20", "j30", "j120", "mmlib50", "mmlib100", "mmlibplus"])
def test_agrees_with_the_psplib_package(folder):
    for path in sorted((DATA / "psplib" / folder).iterdir())[:4]:
        ours, theirs = load(path), psplib.parse(path)
        assert [(r.capacity, r.renewable) for r in ours.resources] == [
            (r.capacity, r.renewable) for r in theirs.resources
        ]
        assert {(int(link.task), int(task.id)) for task in ours.tasks for link in task.after} == {
            (i + 1, successor + 1) for i, job in enumerate(theirs.activities) for successor in job.successors
        }
        for task, job in zip(ours.tasks, theirs.activities, strict=True):
            modes = [(m.duration, [m.uses.get(r.id, 0) for r in ours.resources]) for m in task.modes]
            assert modes == [(mode.duration, mode.demands) for mode in job.modes]
