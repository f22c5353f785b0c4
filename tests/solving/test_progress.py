import pytest

from hmrcmpsp import Progress
from hmrcmpsp_cli.showing import live_progress
from hmrcmpsp_cli.steps import live_steps


@pytest.mark.parametrize("display", [lambda: live_progress("cost"), live_steps])
def test_standard_output_stays_clean_and_compiling_is_told_once(display, capsys):
    with display() as callbacks:
        on_progress = callbacks if callable(callbacks) else callbacks[1]
        print("a plugin's chatter")
        on_progress(Progress(compiling=True))
        on_progress(Progress(compiling=True))
    out, err = capsys.readouterr()
    assert out == ""
    assert (err.count("chatter"), err.count("Compiling")) == (1, 1)
