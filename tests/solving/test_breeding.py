"""The population search of the default solver, on its own and against exhaustive search."""

from random import Random

import numpy as np
import pytest

from hmrcmpsp import Problem, Run, Scheduler, check, solve
from hmrcmpsp.engine.bounds.knapsack import Knapsack, mended_picks
from hmrcmpsp.testing import exhaustive_optimum
from hmrcmpsp_plugins.schedulers.anneal.softening import AT_THE_LIMIT
from hmrcmpsp_plugins.schedulers.breeding import breeder
from hmrcmpsp_plugins.schedulers.breeding.breeder import Breeder
from hmrcmpsp_plugins.schedulers.breeding.herd import new_herd, reprice


class BreedsAlone(Scheduler):
    """Starts from a poor plan: the thriftiest modes of all tasks, one after another."""

    def schedule(self, run):
        count = len(run.problem.tasks)
        run.evaluate(np.arange(count), np.zeros(count, int))
        self.first, self.breeder = run.loss, Breeder(run, run.rng, run.workers)
        self.was_promising = self.breeder.is_promising
        if self.was_promising:
            run.in_parallel([self.breeder.evolve] * run.workers)


def crowded(seed, count, mode_count=1, *, lags=False, unit=1, choice=False):
    random = Random(seed)

    def mode(number):
        uses = {"a": random.randint(1, 4), "b": random.randint(0, 4), "parts": number}
        return {"duration": unit * (random.randint(3, 7) - number) + unit // 7, "uses": uses}

    def link(task):
        return {"task": str(task), "lag": unit * random.randint(0, 2) * lags}

    tasks = [
        {
            "id": str(i),
            "modes": [mode(number) for number in range(mode_count)],
            "after": [link(j) for j in range(i) if random.random() < 1.5 / count],
        }
        for i in range(count)
    ]
    for task in tasks[1:3] if choice else ():
        task.update(mandatory=False)
    resources = [{"id": name, "capacity": 6} for name in "ab"]
    resources.append({"id": "parts", "capacity": count // 2, "renewable": False})
    return Problem(resources=resources, tasks=tasks, **({"one_of": [["1", "2"]]} if choice else {}))


KINDS = [{}, {"mode_count": 2}, {"lags": True}, {"unit": 1000}, {"mode_count": 2, "choice": True}]


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_finds_the_optimum_of_small_problems(kind):
    gains = 0
    for seed in range(4):
        problem, scheduler = crowded(seed, 5, **kind), BreedsAlone()
        result = solve(problem, scheduler=scheduler, max_evaluations=6000, workers=1, polish=False)
        assert result.value == exhaustive_optimum(problem)
        gains += result.value < getattr(scheduler, "first", 0)
    assert gains


@pytest.mark.parametrize("workers", [1, 2])
def test_every_member_keeps_the_links_and_is_fined_for_its_stock(workers):
    problem, scheduler = crowded(0, 50, 3), BreedsAlone()
    result = solve(problem, scheduler=scheduler, max_evaluations=30_001, workers=workers, polish=False)
    assert check(problem, result).holds and result.value < 0.8 * scheduler.first
    links = np.array([(int(link.task), int(task.id)) for task in problem.tasks for link in task.after])
    early, late = scheduler.breeder._herds
    # A herd's orders are for the other direction.
    for herd, sign in ((early, -1), (late, 1)):
        assert (np.sort(herd.orders) == np.arange(50)).all()
        places = sign * np.argsort(herd.orders)
        assert (places[:, links[:, 0]] < places[:, links[:, 1]]).all()
        is_broken = (herd.excesses > AT_THE_LIMIT).any(axis=1)
        assert (is_broken == (herd.modes.sum(axis=1) > 25)).all()


def test_children_that_break_the_stock_are_kept_but_never_offered(monkeypatch):
    shares, offered, offer = [], [], Run.offer

    def watched_reprice(herd):
        shares.append((herd.modes.sum(axis=1) > 25).mean())
        reprice(herd)

    def watched_offer(run, modes, starts):
        offered.append(modes.sum())
        return offer(run, modes, starts)

    monkeypatch.setattr(breeder, "reprice", watched_reprice)
    monkeypatch.setattr(Run, "offer", watched_offer)
    solve(crowded(0, 50, 3), scheduler=BreedsAlone(), max_evaluations=60_000, workers=1, polish=False)
    assert 0.25 < np.mean(shares[len(shares) // 2 :]) < 0.65
    assert max(offered) == 25


def test_a_price_follows_how_many_break_its_limit_and_the_fitness_follows_the_price():
    herd, durations = new_herd(4, 1, np.array([2.0, 2.0])), np.array([10, 11, 12, 13])
    herd.excesses[:] = [[3, 0], [1, AT_THE_LIMIT], [1, AT_THE_LIMIT], [0, 2]]
    herd.fitness[:] = durations + herd.excesses @ herd.prices
    reprice(herd)
    assert herd.prices[0] > 2 > herd.prices[1]
    assert herd.fitness == pytest.approx(durations + herd.excesses @ herd.prices)


def test_the_default_solver_breeds_and_repeats_itself(monkeypatch):
    calls, evolve = [], Breeder.evolve
    monkeypatch.setattr(Breeder, "evolve", lambda breeder: calls.append(evolve(breeder)))
    first, second = (solve(crowded(1, 62), max_evaluations=40_000, workers=1) for _ in range(2))
    assert len(calls) == 2
    assert first.tasks == second.tasks


@pytest.mark.parametrize("change", [{"release": 3}, {"due": 90}, {"pin": {"start": 0}}], ids=str)
def test_is_left_out_where_time_cannot_run_backwards(change):
    data, scheduler = crowded(0, 50).to_dict(), BreedsAlone()
    data["tasks"][0] |= change
    assert solve(Problem(**data), scheduler=scheduler, max_evaluations=30_000, workers=1).has_plan
    assert not scheduler.was_promising


def test_tied_picks_are_mended_at_the_least_cost():
    # Each of four groups can save one unit of the limit, for 5, 1, 1 or 1. Two must, and the price is 1.
    amounts = np.array([row for cost in (5, 1, 1, 1) for row in ((0, 1), (cost, 0))], float)
    knapsack = Knapsack(np.arange(0, 9, 2), amounts, np.array([2.0]))
    picks = mended_picks(knapsack, np.ones(1), np.arange(0, 8, 2), np.array([True]))
    assert amounts[picks].sum(axis=0).tolist() == [2, 2]
