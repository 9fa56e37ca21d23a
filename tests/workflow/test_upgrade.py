"""A new version removes the working files that it no longer makes, and nothing else."""

import pytest

PRIVATE = "results/testing/private"
OLD_RULE = """
rule old:
    input:
        receipt("old"),
        rules.read.output,
    output:
        "results/testing/{name,private/old/.*|old.csv}",
    log:
        "results/logs/old/{name}.log",
    script:
        "scripts/summary.py"
"""
NAMES = ["old/deep/fit.parquet", "old/edited.json", "old/input.json", "old/doctors.csv"]
OLD = [*(f"{PRIVATE}/{name}" for name in NAMES), "results/testing/old.csv"]


@pytest.fixture
def upgraded(built_toy):
    """Its folder was built by a version with one more rule."""
    snakefile = built_toy.home / "Snakefile"
    today = snakefile.read_text()
    built_toy.append("Snakefile", OLD_RULE)
    built_toy.run(*OLD)
    snakefile.write_text(today)
    built_toy.append("scripts/read.py", "# A later version.\n")
    return built_toy


def test_only_untouched_and_unused_working_files_go_once_all_is_current(upgraded):
    (upgraded.work / OLD[1]).write_text("mine now")
    (upgraded.work / PRIVATE / "old/mine.parquet").write_text("mine")
    upgraded.configure(visits={"path": str(upgraded.work / OLD[2])})
    before = set(upgraded.results)
    upgraded.run(f"{PRIVATE}/rows.txt")
    assert set(upgraded.results) == before
    upgraded.run()
    assert before - set(upgraded.results) == {OLD[0]}
    assert not (upgraded.work / PRIVATE / "old/deep").exists()
    console = upgraded.call("check")
    assert "no step makes them now:\n    results/testing/old.csv" in console
