"""The conformance suite for plugins. Subclass a suite in a test file, and pytest runs its tests:

```python
class TestMine(hmrcmpsp.testing.SchedulerSuite):
    plugin = "mine"
```
"""

from hmrcmpsp.testing.exhaustive import exhaustive_optimum
from hmrcmpsp.testing.problems import made_up_problem
from hmrcmpsp.testing.suites import ReliabilitySuite, SchedulerSuite, SelectionSuite

__all__ = ["ReliabilitySuite", "SchedulerSuite", "SelectionSuite", "exhaustive_optimum", "made_up_problem"]
