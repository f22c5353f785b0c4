import math
from itertools import product
from random import Random

import pytest

from hmrcmpsp import InputError, Problem
from hmrcmpsp.diagram import diagram_of


def plant(system, reliabilities):
    components = [{"id": name, "reliability": value} for name, value in reliabilities.items()]
    return Problem(components=components, system=system, tasks=[])


def reliability(system, reliabilities):
    return diagram_of(plant(system, reliabilities)).reliability(reliabilities)


def works(block, up):
    if isinstance(block, str):
        return block in up
    if "network" in block:
        reached = {"in"}
        for _ in block["network"]:
            reached |= {b for a, b in block["network"] if a in reached - {"out"} and (b in up or b == "out")}
        return "out" in reached
    members = block.get("series") or block.get("parallel") or block["of"]
    return sum(works(member, up) for member in members) >= block.get(
        "k", len(members) if "series" in block else 1
    )


def enumerated(system, reliabilities):
    total = 0
    for state in product((False, True), repeat=len(reliabilities)):
        up = {name for name, is_up in zip(reliabilities, state, strict=True) if is_up}
        total += works(system, up) * math.prod(
            r if name in up else 1 - r for name, r in reliabilities.items()
        )
    return total


def random_block(random, names, depth):
    kind = random.choice(["series", "parallel", "of", "network", "component"] if depth else ["component"])
    if kind == "component":
        return random.choice(names)
    if kind == "network":
        own = random.sample(names, 4)
        extra = [[random.choice(["in", *own]), random.choice([*own, "out"])] for _ in range(6)]
        return {"network": [["in", own[0]], [own[0], own[1]], [own[1], "out"], *extra]}
    members = [random_block(random, names, depth - 1) for _ in range(random.randint(1, 4))]
    return {kind: members} | ({"k": random.randint(1, len(members))} if kind == "of" else {})


def ladder(rungs):
    links = [["in", "a0"], ["in", "b0"], [f"a{rungs - 1}", "out"], [f"b{rungs - 1}", "out"]]
    links += [[f"{side}{i}", f"{side}{i + 1}"] for side in "ab" for i in range(rungs - 1)]
    return links + [[f"{x}{i}", f"{y}{i}"] for x, y in ("ab", "ba") for i in range(rungs)]


def test_nested_blocks_with_shared_components_match_enumeration():
    for seed in range(200):
        random = Random(seed)
        reliabilities = {name: random.choice([0, 1, *[random.random()] * 6]) for name in "abcdefg"}
        system = random_block(random, list(reliabilities), 3)
        assert reliability(system, reliabilities) == pytest.approx(enumerated(system, reliabilities)), seed


def test_importance_is_the_difference_between_working_and_failed():
    for seed in range(30):
        random = Random(seed)
        values = {name: random.random() for name in "abcdef"}
        system = random_block(random, list(values), 2)
        for name, slope in diagram_of(plant(system, values)).importance(values).items():
            expected = reliability(system, values | {name: 1}) - reliability(system, values | {name: 0})
            assert slope == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize("seed", range(8))
def test_networks_and_k_of_n_match_repyability(seed):
    repyability = pytest.importorskip("repyability")
    random, names = Random(seed), [f"c{i}" for i in range(9)]
    values = {name: random.random() for name in [*names, "x", "y", "z"]}
    links = {(random.choice(["in", *names[:i]]), name) for i, name in enumerate(names) for _ in range(2)}
    links |= {(name, random.choice([*names[i + 1 :], "out"])) for i, name in enumerate(names)}
    system = {"series": [{"network": sorted(links)}, {"k": 2, "of": ["x", "y", "z"]}]}

    edges = [(a, "join" if b == "out" else b) for a, b in links]
    edges += [edge for name in "xyz" for edge in (("join", name), (name, "out"))]
    theirs = repyability.RBD(edges, k={"out": 2}).system_probability(values | {"join": 1.0})
    assert reliability(system, values) == pytest.approx(float(theirs.item()))


def test_a_long_ladder_has_a_small_diagram_and_the_right_value():
    values = {f"{side}{i}": 0.9 for side in "ab" for i in range(30)}
    circuit = diagram_of(plant({"network": ladder(30)}, values))
    both, one = 0.81, 0.18  # The chances that two, or one, of a rung's components are reached.
    for _ in range(29):
        both, one = (both + one) * 0.81, both * 0.18 + one * 0.09
    assert circuit.reliability(values) == pytest.approx(both + one)
    assert len(circuit.gates) < 300


def test_a_thousand_components_take_one_gate_each():
    values = {f"c{i}": 0.99 for i in range(1000)}
    system = {"series": [{"parallel": [f"c{i}", f"c{i + 1}"]} for i in range(0, 1000, 2)]}
    circuit = diagram_of(plant(system, values))
    assert circuit.reliability(values) == pytest.approx(0.9999**500)
    assert len(circuit.gates) < 1000


def test_a_diagram_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr("hmrcmpsp.diagram.bdd.MAX_GATES", 500)
    values = {f"c{i}": 0.9 for i in range(100)}
    with pytest.raises(InputError, match="system: its decision diagram is over the limit"):
        reliability({"k": 50, "of": list(values)}, values)
