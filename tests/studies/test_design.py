from collections import Counter

import pytest

from hmrcmpsp import InputError, studies
from hmrcmpsp.studies.design import Study, load_study
from hmrcmpsp.studies.estimate import dry_run
from support import ROOT

METHOD = {"name": "ants", "scheduler": "aco", "max_evaluations": 50}


def test_the_paper_config_is_the_papers_size():
    study = load_study(ROOT / "configs/study-paper.toml")
    assert study.row_count(range(study.cases), study.methods[0]) == 5_832_000
    sample = load_study(ROOT / "configs/study-sample.toml")
    assert (sample.design, sample.population, sample.cases) == (study.design, study.population, 20_000)
    assert sample.parameters(77) == study.parameters(77)


def test_a_full_design_has_each_setting_once_a_replicate():
    design = dict.fromkeys(["time", "cost", "capacity", "gain"], 80)
    study = Study(design=design, replicates=3, methods=[METHOD])
    cases = [study.parameters(case) for case in range(study.cases)]
    assert set(Counter((p.blocks, p.flexible, p.serial) for p in cases).values()) == {3}
    assert len({p.seed for p in cases}) == 3 * 5 * 6 * 3


def test_a_sample_spreads_over_the_levels():
    study = Study(replicates=20, sample=6000, methods=[METHOD])
    cases = [study.parameters(case) for case in range(0, 6000, 2)]
    for name, levels in study.design:
        counts = Counter(getattr(case, name) for case in cases)
        assert [counts[level] for level in levels] == pytest.approx([3000 / len(levels)] * len(levels), 0.15)


def test_row_counts_agree_with_the_jobs():
    rare = METHOD | {"name": "rare", "every": 7, "objectives": "cost"}
    study = Study(sample=23, batch=5, methods=[METHOD, rare])
    counts = [len(list(study.jobs(batch))) for batch in range(study.batches)]
    assert counts == [study.row_count(study.cases_in(batch)) for batch in range(5)] == [16, 16, 16, 15, 10]


@pytest.mark.parametrize(
    ("text", "causes"),
    [
        (
            "sampel = 3\ndesign = { gain = [0.5, 120], time = [50, 50], cost = [] }\nmethods = []",
            ["did you mean 'sample'", "whole number", "at most 100", "a value twice", "cost: must not be"],
        ),
        (
            """sample = 100_000
            judge = "ant"
            methods = [
              { name = "ants", scheduler = "aoc", against = "ants" },
              { name = "ants", scheduler = { name = "aco", ants = 0 }, time_limit = 1 },
            ]""",
            [
                "97,200",
                "mean 'ants'",
                "needs max_evaluations",
                "another method",
                "twice",
                "'aoc'",
                "option ants",
            ],
        ),
        ('problem = "plant.toml"', ["not a study"]),
        ("format = 2", ["a newer hmrcmpsp"]),
    ],
)
def test_all_faults_of_a_config_are_named(tmp_path, text, causes):
    (tmp_path / "bad.toml").write_text(text)
    with pytest.raises(InputError, match=r"bad\.toml") as caught:
        load_study(tmp_path / "bad.toml")
    assert [cause for cause in causes if cause not in str(caught.value)] == []


def test_a_dry_run_gives_size_and_time():
    lines = list(dry_run(Study(sample=2, design={"blocks": 5}, methods=[METHOD]), workers=4))
    assert lines[:2] == [
        "32,400 settings × 1 replicate = 32,400 cases, of which 2 are drawn",
        "6 rows in 1 file",
    ]
    assert lines[-1].endswith("with 4 workers")


def test_without_the_extra_the_message_says_what_to_install(monkeypatch):
    monkeypatch.setattr(studies, "find_spec", lambda name: name != "pyarrow")
    with pytest.raises(InputError, match=r"needs pyarrow.*pip install 'hmrcmpsp\[study\]'"):
        studies.require_extra()
