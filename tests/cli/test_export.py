"""`testyield export` copies what is current and publishable, and nothing else."""

import csv
import shutil

import pytest

from testyield.disclosure import checklist
from testyield.errors import InputError
from testyield.files import close_to_others, read_json, write_text
from testyield.workflow import export

SUMMARY, CELL = "results/testing/summary.md", "results/testing/cells/1.txt"
ALWAYS = ["checklist.csv", "checklist.md", "results/manifest.json"]
REPORTS = """
    from testyield.disclosure.counts import publishable
    from testyield.disclosure.review import behind
    publishable(4321, 11)
    with behind("1"):
        publishable(57, 11), publishable(3, 11, what="the <rare>")
    with behind("another"):
        publishable(12, 11)
"""


def files(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*") if path.is_file())


def test_an_export_holds_the_current_results_and_their_checklist(built_toy):
    built_toy.append("scripts/read.py", REPORTS)
    built_toy.configure(sweep={"vsl": [1, 3]})
    built_toy.run()
    write_text(built_toy.work / "results/testing/my_patients.csv", "a,b")
    assert "left over from earlier settings were not copied" in built_toy.call("export", "to go")
    out, other = built_toy.work / "to go", "results/testing/cells/3.txt"
    assert files(out) == [*ALWAYS, CELL, other, SUMMARY]
    assert (out / SUMMARY).read_bytes() == (built_toy.work / SUMMARY).read_bytes()
    assert list(csv.reader((out / "checklist.csv").read_text().splitlines()))[1:] == [
        [CELL, "50", "the <rare>"],
        [other, "4000", ""],
        [SUMMARY, "50", "the <rare>"],
    ]
    assert f"| {CELL} | 50 or more | the &lt;rare> |" in (out / "checklist.md").read_text()

    shutil.rmtree(built_toy.work / "results")
    assert "Intact: all 5 outputs" in built_toy.call("check", "--outputs-only", "-d", "to go")
    write_text(out / "results/testing/private/rows.txt", "a row")
    write_text(out / "checklist.md", "All is well.")
    console = built_toy.call("check", "--outputs-only", "-d", "to go", status=1)
    assert "not part of the export:\n    results/testing/private/rows.txt" in console
    assert "edited after it was written:\n    checklist.md" in console


def test_stale_results_are_refused_and_a_current_target_is_not(built_toy):
    (built_toy.work / SUMMARY).write_text("better")
    console = built_toy.call("export", "out", status=1)
    assert f"edited after it was written:\n    {SUMMARY}" in console
    assert not list(built_toy.work.glob("*out*"))
    (built_toy.work / "out").mkdir()
    built_toy.call("export", "out", CELL)
    assert files(built_toy.work / "out") == [*ALWAYS, CELL]


def test_results_that_were_only_touched_are_refused(built_toy):
    built_toy.configure(min_tests=9)
    assert "setting testing.min_tests has changed" in built_toy.call("export", "out", status=1)
    built_toy.run("--touch")
    assert "accepted with --touch" in built_toy.call("export", "out", status=1)


def test_no_path_or_text_of_the_users_is_exported(toy):
    write_text(toy.work / "Ward_7/doctor=Okafor/hospital=Mercy/part.txt", "one")
    script = toy.home / "scripts/read.py"
    script.write_text(script.read_text().replace("iterdir()", 'rglob("*.txt")'))
    visits = {"path": str(toy.work / "Ward_7"), "covariates": ["seen_by_Okafor"]}
    toy.configure(visits=visits, labels={"Mercy": "x"}, min_tests=9)
    toy.run("--config", "scratch=Ward_8")
    toy.call("export", "out")
    secrets = ["Okafor", "Mercy", "Ward_", "my.yaml", str(toy.work.parent)]
    assert all(word in (toy.work / "results/manifest.json").read_text() for word in secrets)
    out = toy.work / "out"
    text = "".join(name + (out / name).read_text() for name in files(out))
    assert [word for word in [*secrets, "private"] if word in text] == []
    (run,) = read_json(out / "results/manifest.json")["runs"].values()
    settings = run["settings"]["testing"]
    assert (settings["min_tests"], settings["cells"]["period"]) == (9, "year")
    assert settings["visits"]["path"] == settings["labels"] == export.WITHHELD
    assert "this is an export" in toy.call("check", "-d", "out", status=1)


CLOSED = [
    *("results/private", "results/private/manifest.key", "results/testing/private"),
    *("results/manifest.json", "results/logs", ".snakemake"),
]


@pytest.mark.parametrize(("umask", "group"), [(0o022, 0), (0o002, 0o060)])
def test_other_users_cannot_read_what_is_private(toy, umask, group):
    def access():
        return {(toy.work / path).stat().st_mode & 0o067 for path in CLOSED}

    toy.run(umask=umask)
    assert access() == {group}
    assert (toy.work / SUMMARY).stat().st_mode & 0o004
    for path in CLOSED:  # As the last release left them.
        (toy.work / path).chmod(0o777 & ~umask)
    toy.configure(sweep={"vsl": [3]})
    toy.run(umask=umask)
    assert "read" not in toy.ran and access() == {group}


@pytest.mark.parametrize(
    ("parent", "before", "after"), [(0o2755, 0o755, 0o750), (0o755, 0o750, 0o750)]
)
def test_a_team_keeps_the_access_that_it_was_given(tmp_path, parent, before, after):
    write_text(path := tmp_path / "rows", "")
    tmp_path.chmod(parent), path.chmod(before)
    close_to_others(path)
    assert path.stat().st_mode & 0o777 == after


@pytest.mark.parametrize(
    ("name", "cause"),
    [("full", "already exists"), ("full/notes", "already exists"), ("results/out", "inside")],
)
def test_where_an_export_cannot_go(tmp_path, monkeypatch, name, cause):
    monkeypatch.chdir(tmp_path)
    write_text("full/notes", "mine")
    with pytest.raises(InputError, match=cause):
        export.check_destination(tmp_path / name)


def test_the_checklist_joins_formats_and_admits_to_no_suppression():
    names = ["t.csv", "t.layout.json", "fp~0.04.json", "fp~0.03.json"]
    text = checklist.to_markdown(dict.fromkeys(names, checklist.combined([])), min_cell=0)
    assert "Suppression was turned off" in text
    assert "| t.csv, .layout.json | none recorded | nothing |" in text
    assert text.count("| fp~0.0") == 2
