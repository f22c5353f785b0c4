import sys

import jpype
import pytest

from hmrcmpsp import InputError
from hmrcmpsp.formats.schedules import java, require_mpxj
from schedules import java_side


@pytest.mark.parametrize("module", ["mpxj", "jpype"])
def test_a_missing_extra_is_named(monkeypatch, module):
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"pip install 'hmrcmpsp\[schedules\]'"):
        require_mpxj()


def test_missing_java_is_named(monkeypatch):
    def find_none():
        raise jpype.JVMNotFoundException

    monkeypatch.setattr(jpype, "getDefaultJVMPath", find_none)
    with pytest.raises(InputError, match="need Java; install Java"):
        require_mpxj()


def test_java_that_does_not_start_is_named(monkeypatch, tmp_path):
    monkeypatch.setattr(jpype, "getDefaultJVMPath", lambda: str(tmp_path / "libjvm.so"))
    with pytest.raises(InputError, match=r"did not start.*install Java"):
        require_mpxj()


def test_java_is_silent_and_restarts_after_a_crash(capfd):
    with pytest.raises(InputError, match="stopped"):
        java.call(java_side.halt)
    assert java.call(java_side.chatter) == "answer"
    assert capfd.readouterr() == ("", "")
