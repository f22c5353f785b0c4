"""Everything that shows a result. Each writer, and its libraries, load only when its ending is asked for."""

from hmrcmpsp.reports.outputs import PLAN_ENDINGS, check_outputs, write_report
from hmrcmpsp.reports.terminal import print_summary

__all__ = ["PLAN_ENDINGS", "check_outputs", "print_summary", "write_report"]
