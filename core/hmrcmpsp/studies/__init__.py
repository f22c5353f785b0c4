"""Factorial studies over generated projects: their design, their run on Dask, and their analysis.

Only `design`, `cases` and `estimate` work without the extra `study`.
"""

from importlib.util import find_spec

from hmrcmpsp.errors import InputError

_EXTRA_MODULES = ("distributed", "pandas", "pyarrow", "statsmodels")


def require_extra() -> None:
    if missing := [name for name in _EXTRA_MODULES if not find_spec(name)]:
        raise InputError(f"a study needs {', '.join(missing)}; install with: pip install 'hmrcmpsp[study]'")
