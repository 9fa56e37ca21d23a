import pandas as pd
import pytest

from support.listed import assert_as_written, listed
from support.styles_tools import analyse, table
from support.typeset import compile_tables, needs_latex


@pytest.fixture(scope="module")
def results(run_workflow, tmp_path_factory):
    folder = tmp_path_factory.mktemp("styles")
    styles = {"simulate": {"doctors": 120}, "validation": {"replications": 2, "doctors": 60}}
    run_workflow(folder, {"styles": styles}, "styles", "results/styles/validation.csv")
    return folder / "results/styles"


@needs_latex
def test_the_tables_compile(results, tmp_path):
    compile_tables(results.glob("*.tex"), tmp_path)


def test_the_simulated_study_and_its_validation(results):
    rows = pd.read_csv(results / "parameters.csv").set_index(["estimator", "parameter"])
    assert list(rows.index.unique("estimator")) == ["mle", "poisson", "gmm", "per_cell"]
    direct = analyse(table(120)).table().set_index("parameter")["estimate"]
    assert dict(rows.loc["mle", "estimate"]) == pytest.approx(dict(direct))
    assert rows.loc[("per_cell", "var_beta"), "status"] == "not_computable"
    assert len(pd.read_parquet(results / "private/posteriors.parquet")) == 120
    texts = [*results.glob("*.md"), *results.glob("*.tex"), *results.glob("*.csv")]
    assert len(texts) == 21
    assert all("simulated" in path.read_text().lower() for path in texts)


@pytest.mark.long
def test_a_users_table_gives_what_the_notebook_gives(run_workflow, tmp_path):
    frame = table(80).rename(columns={"doctor": "npi"}).eval("npi = npi + 1234567000")
    frame = frame.replace({"setting": {"mips": "=50% <b>_$x$"}})
    frame.loc[frame["setting"] == "benzo", "treated"] = 0
    frame.to_csv(tmp_path / "my counts.csv", index=False)
    categories = {"bills": ["upcoding"], "drugs": ["opioid", "benzo"], "m": ["=50% <b>_$x$"]}
    counts = {"path": "my counts.csv", "doctor": "npi"}
    styles = {"counts": counts, "categories": categories, "estimators": ["gmm"]}
    run_workflow(tmp_path, {"styles": styles}, "styles")
    results = tmp_path / "results/styles"
    study = analyse(frame, categories=categories, doctor="npi", estimators=["gmm"])
    assert_as_written(study, results, listed("styles", "table", "figure"), False, tmp_path)
    written = pd.read_parquet(results / "private/posteriors.parquet")
    pd.testing.assert_frame_equal(written, study.posteriors())
    public = [p for p in results.parent.rglob("*") if p.is_file() and "private" not in p.parts]
    assert not any(b"12345670" in path.read_bytes() for path in public)
    assert "<b>" not in (results / "parameters.md").read_text()
    assert "\n=" not in (results / "sample.csv").read_text()


def test_a_bad_count_stops_the_run_with_its_place(run_workflow, tmp_path):
    table(20).assign(patients=5).to_csv(tmp_path / "counts.csv", index=False)
    config = {"styles": {"counts": {"path": "counts.csv"}}}
    done = run_workflow(tmp_path, config, "styles", succeeds=False)
    assert "counts.csv, column 'treated', data row 1: more are treated" in done.stdout
    assert not (tmp_path / "results/styles/parameters.csv").exists()
