import logging

from support.toy_project import wait_for
from testyield.cli import console
from testyield.files import write_text
from testyield.workflow.findings import findings

WILDCARDS = {"spec": "a", "scale": "/scale~0.3", "test_cost": ""}


def test_a_run_shows_a_line_a_step_and_the_summary(toy):
    lines = toy.run().splitlines()
    assert len(lines) <= 8
    assert "[1/4] rule read" in lines
    assert lines[-1] == "Findings: one 1 7 600 1, one 1 7 600 2"
    assert (toy.work / "threads.txt").read_text() == "2 2"
    (log,) = (toy.work / ".snakemake/log").iterdir()
    assert "wildcards: vsl=2" in log.read_text()


def test_only_a_summary_that_was_asked_for_is_shown(built_toy):
    assert "Findings" not in built_toy.run("results/testing/cells/3.txt")


def test_bad_input_is_one_message(toy):
    (toy.work / "data.txt").write_text("unreadable")
    message = "ERROR: data.txt, row 1: it cannot be read. Mend it."
    assert toy.run(status=1).splitlines()[-2:] == ["[1/4] rule read", message]
    assert toy.run(status=1, plain=True).splitlines().count(message) == 1


def test_a_readers_warning_reaches_the_console(toy):
    (toy.work / "data.txt").write_text("doubtful")
    shown = toy.run(plain=True)
    assert "Warning: data.txt is doubtful." in shown.splitlines()
    assert "remark" not in shown


def test_a_missing_input_is_one_message(toy):
    toy.configure(visits={"path": "my data.csv"})
    # An older Snakemake logs in the background, so our earlier note can come last.
    last = toy.run(status=1, plain=True).replace("Settings from my.yaml\n", "").splitlines()[-1]
    assert last.startswith("ERROR: my data.csv: there is no such file. Correct its path")


def test_a_misspelt_key_is_one_message(toy):
    (toy.work / "my.yaml").write_text("testing:\n  min_test: 3\n")
    last = toy.run(status=1, plain=True).splitlines()[-1]
    assert last.startswith("ERROR: my.yaml, line 2, key testing.min_test: there is no such key.")


def test_a_fault_keeps_the_data_out_of_the_console_and_the_log(toy):
    (toy.work / "data.txt").write_text("crash patient-4711")
    shown = toy.run(status=1)
    assert "ValueError, a fault in testyield. See results/logs/private/read.txt" in shown
    assert "4711" not in shown + (toy.work / "results/logs/read.log").read_text()
    assert "patient-4711" in (toy.work / "results/logs/private/read.txt").read_text()


def tell(screen, **facts):
    screen.handle(logging.makeLogRecord({"levelno": logging.INFO, **facts}))


def begun(jobs):
    screen = console.Console(str)
    tell(screen, event="run_info", stats={"fit": jobs})
    tell(screen, testyield="start", steps=["fit"])
    return screen


def start(screen, job, log):
    facts = {"rule_name": "fit", "jobid": job, "wildcards": WILDCARDS}
    tell(screen, event="job_info", output=["x"], log=[log], **facts)


def test_a_long_step_shows_the_last_line_of_its_log(tmp_path, monkeypatch):
    monkeypatch.setattr(console, "PROGRESS_SECONDS", 0.01)
    log = tmp_path / "fit.log"
    log.write_text("2026-01-01 10:00:00,000 pass 1\n2026-01-01 10:00:01,000 pass 2\n")
    screen, said = begun(1), []
    monkeypatch.setattr(screen, "say", said.append)
    start(screen, 1, str(log))
    wait_for(lambda: len(said) == 2)
    screen.close(True, [])
    assert said[1].endswith(" rule fit: spec=a scale=0.3 pass 2")


def test_a_thousand_jobs_take_ten_lines(capsys):
    screen = begun(1000)
    for job in range(1000):
        start(screen, job, "absent.log")
    screen.close(True, [])
    assert len(capsys.readouterr().err.splitlines()) == 10


def test_the_sample_flow_is_shown_only_in_place_of_a_summary(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flow, summary = "results/testing/attrition.md", "results/testing/summary.md"
    write_text(flow, "flow")
    write_text(summary, "summary")
    assert findings([flow]) == ["\nflow"]
    assert findings([flow, summary]) == ["\nsummary"]


def test_the_summary_is_printed_without_markdowns_escapes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_text("results/testing/summary.md", "R&amp;D costs \\$5.\n| \\$5 | b |\n")
    (text,) = findings(["results/testing/summary.md"])
    assert text.strip().splitlines() == ["R&D costs $5.", "| $5  | b |"]
