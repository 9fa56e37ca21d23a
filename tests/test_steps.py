"""A study's wiring gives the same results in memory as job by job, through files."""

import json
from dataclasses import replace

import pandas as pd

from testyield.steps import Runner, Step, files_read, modules_run, stored
from testyield.store import write
from testyield.testing.data.columns import without_covariates

CALLS = []


def total(first, others=()):
    CALLS.append(first)
    return first + sum(others)


def wiring(folder):
    def step(name="", **arguments):
        return Step(f"{__name__}:total", arguments, name and str(folder / f"{name}.json"))

    one = step("one", first=1)
    unkept = step(first=10, others=[one])
    return one, step("last", first=100, others=[one, unkept])


def test_jobs_that_are_told_only_their_plans_equal_a_run_in_memory(tmp_path):
    one, last = wiring(tmp_path)
    for step in (one, last):
        plan = json.loads(json.dumps(step.plan()))
        write(step.file, Runner()(Step.of(plan)))
    assert json.loads((tmp_path / "last.json").read_text()) == Runner()(last) == 112
    assert files_read([last.plan()]) == [one.file]
    assert modules_run([last.plan()]) == [__name__, "testyield.store"]


def test_a_step_runs_once_however_many_need_it(tmp_path):
    CALLS.clear()
    Runner()(wiring(tmp_path)[1])
    assert CALLS == [1, 10, 100]


def test_a_chain_can_be_rerun_on_another_value_of_its_first_step(tmp_path):
    one, last = wiring(tmp_path)
    plan = Step(last.function, last.arguments, given=one.file).plan()
    assert Runner()(Step.of(plan))(5) == 120
    assert files_read([plan]) == []


def test_a_job_reads_only_the_columns_that_its_step_needs(tmp_path):
    file = str(tmp_path / "table.parquet")
    write(file, pd.DataFrame({"doctor": [1], "Age [y]": [2], "age y": [3], "race (group)": [4]}))
    narrow = replace(stored(file), columns=without_covariates("AGE [Y]"))
    plan = Step("builtins:dict", {"narrow": narrow, "whole": stored(file)}).plan()
    found = Runner()(Step.of(json.loads(json.dumps(plan))))
    assert list(found["narrow"]) == ["doctor", "Age [y]", "race (group)"]
    assert len(list(found["whole"])) == 4
    assert files_read([plan]) == [file]
