"""deap's operators, drawing from a generator of their own."""

from random import Random
from types import FunctionType
from typing import Any

from deap import algorithms, base, tools

from hmrcmpsp_plugins.schedulers.ga.genome import Genome, clone


def toolbox_for(genome: Genome, tournament: int, seed: int) -> base.Toolbox:
    random = Random(seed)
    aspirants = _rebound(tools.selRandom, random=random)
    toolbox = base.Toolbox()
    toolbox.register(
        "select",
        _rebound(tools.selTournament, selRandom=aspirants),
        tournsize=tournament,
        fit_attr="fitness.wvalues",
    )
    toolbox.register("vary", _rebound(algorithms.varAnd, random=random))
    toolbox.register("mate", _rebound(tools.cxTwoPoint, random=random))
    toolbox.register("mutate", genome.mutate, random=random)
    toolbox.register("clone", clone)
    return toolbox


def _rebound(function: FunctionType, **names: Any) -> FunctionType:
    """A copy of a function that sees other values for some of its globals.

    deap draws from the `random` module, which any other thread of the process can disturb. Seeding that
    would neither make runs repeat nor leave the caller's own random numbers alone.
    """
    return FunctionType(function.__code__, function.__globals__ | names, argdefs=function.__defaults__)
