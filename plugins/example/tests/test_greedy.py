from hmrcmpsp import testing


class TestGreedy(testing.SchedulerSuite):
    plugin = "greedy"
