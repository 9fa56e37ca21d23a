"""What the page holds, before any script runs."""

import pandas as pd
import yaml

from testyield.exhibits.summary import Section, Summary
from testyield.exhibits.tables import Layout, Table, write_csv
from testyield.exhibits.text import SIMULATED
from testyield.files import RESOURCES, write_text
from testyield.page import guidelines
from testyield.page.comparison import paper_figures
from testyield.page.numbers import format_number, format_setting
from testyield.page.render import render
from testyield.page.results import StudyFiles
from testyield.testing.data.calibration import Calibration
from testyield.workflow.config import resolve

SPECS = [{"name": "published", "scale": "marginal", "marginal": 0.1}, {"name": "corrected"}]
WORDING = yaml.safe_load((RESOURCES / "page/studies.yaml").read_text("utf-8"))


def write_table(path, title, simulated=False, rows=(("b", "1"),)):
    Table(pd.DataFrame(), Layout(title, ["", "a"], rows)).write([path], simulated)


def test_only_the_named_published_files_are_read(page, tmp_path):
    for name in ("private/doctors", "corrected/private/rows", "stray"):
        write_table(tmp_path / f"testing/{name}.layout.json", "Secret")
    assert "Secret" not in page(unknown=["testing/stray.layout.json"]).read_text("utf-8")
    assert "Secret" in page().read_text("utf-8")


def test_no_markdown_is_read(page, tmp_path):
    text = page().read_text("utf-8")
    write_text(tmp_path / "testing/notes.md", "The notes of a user's own rule.")
    for path in tmp_path.rglob("*.md"):
        path.write_bytes(b"\xff")
    names = [path.relative_to(tmp_path).as_posix() for path in tmp_path.glob("*/**/*.*")]
    assert render(tmp_path, names, [], resolve({"testing": {"specs": SPECS}})) == text


def test_a_new_table_needs_no_code(page, tmp_path):
    rows = [["Panel"], ["**b**", "not computable"]]
    write_table(tmp_path / "testing/evidence/novel.layout.json", "A new table", rows=rows)
    text = page().read_text("utf-8")
    assert text.index("testing/table1.csv") < text.rindex("A new table")
    assert '<th colspan="2"><strong>Panel</strong>' in text and "evidence/novel.csv" in text
    assert '<th scope="row">**b**</th><td><span class="status not_computable">' in text


def test_each_part_of_a_summary_is_shown_but_not_its_list_of_files(tmp_path):
    section = Section("H", "Lead.", ["One", "Two"], [["Spec", "n"], ["a", "1"]], ["Item"])
    summary = Summary("Title", [section, Section(lead="Alone.")], True, files="In `private/`")
    summary.write([tmp_path / "styles/summary.json"])
    text = render(tmp_path, ["styles/summary.json"], [], resolve())
    parts = ["<h2>Title", SIMULATED, "<h3>H<", "<p><strong>Lead.</strong> One</p>", "<p>Two</p>"]
    parts += ['"col">Spec<', "<td>1</td>", "<li>Item</li>", "<strong>Alone.</strong>"]
    positions = [text.index(part) for part in parts]
    assert positions == sorted(positions) and "private/" not in text


def test_a_stale_file_is_named_and_not_shown(page):
    assert "out of date" not in page().read_text("utf-8")
    stale = ["testing/corrected/table4.layout.json", "testing/sweep.csv", "styles/summary.json"]
    text = page(stale=stale).read_text("utf-8")
    assert text.count("out of date") == 2 and "corrected/table4<" in text
    assert "table4 of published" in text
    assert "table4 of corrected" not in text and "Try other assumptions" not in text


def test_simulated_results_are_never_called_the_users(page):
    own, simulated = (page(flag).read_text("utf-8") for flag in (False, True))
    assert "Your data" in own and SIMULATED not in own
    assert "Your data" not in simulated and "This is not a replication" in simulated


def test_a_simulated_check_does_not_make_a_study_simulated(page, tmp_path):
    write_table(tmp_path / "testing/validation/accuracy.layout.json", "Accuracy", simulated=True)
    text = page().read_text("utf-8")
    assert "Checks on simulated data" in text and "banner simulated" not in text


def test_the_same_results_give_the_same_bytes(page, tmp_path):
    text = page().read_text("utf-8")
    names = sorted(p.relative_to(tmp_path).as_posix() for p in tmp_path.glob("*/**/*.*"))
    moved = tmp_path / "elsewhere"
    moved.mkdir()
    (tmp_path / "testing").rename(moved / "testing")
    assert render(moved, names[::-1], [], resolve({"testing": {"specs": SPECS}})) == text


def test_the_page_says_when_small_counts_are_shown(tmp_path):
    assert "Counts from 1 to 10 are withheld" in render(tmp_path, [], [], resolve())
    assert "are not withheld" in render(tmp_path, [], [], resolve({"min_cell": 0}))


def test_numbers():
    amounts = [format_number(value, "dollars") for value in (-0.2, -40, 999_999.9, "", None)]
    assert amounts == ["$0", "−$40", "$1.0 million", "–", "–"]
    assert [format_setting(value, "percent") for value in ("0.07", "0.07001")] == ["7%", "7.001%"]
    assert format_number(-1e-9, ".1%") == "0.0%"


def test_the_quoted_thresholds_follow_from_the_quoted_calibration():
    paper = paper_figures("testing")
    assert Calibration(**paper["calibration"]) == Calibration()
    for case in paper["welfare"]:
        quoted, own = case["figures"]["tau_star"], Calibration(**case["calibration"]).tau_star
        assert quoted["value"] == round(own, 3) or f"{own:.1%}" in quoted["place"]


def test_guidelines_without_a_harm_or_with_a_cell_that_failed(tmp_path):
    fit = {"instrument": "empirical_bayes", "strata": 5}
    rule = {"policy": "optimal_strict", "score": "", "status": "ok", "treated": 0.5}
    rule |= {"benefit": 0.03, "benefit_change": -0.01, "benefit_change_se": 0.001}
    failed = {"budget": 2, "status": "not_computable", "note": "Too few."}
    tables = {
        "sweep": [fit | failed, fit | rule | {"budget": 1}],
        "table7": [rule],
        "effects": [{"outcome": "-death"}],
    }
    for name, rows in tables.items():
        write_csv(tmp_path / f"{name}.csv", pd.DataFrame(rows), simulated=False)
    files = StudyFiles(tmp_path, frozenset(f"{name}.csv" for name in tables))
    given = files, resolve()["guidelines"], WORDING["guidelines"]
    explorer = guidelines.explorer(*given)
    assert explorer.header == ["Rule", "Treated", "Change in -death", "Status"]
    opening = [["Optimal strict rule", "50.0%", "−1.00 (−1.20 to −0.80)", "ok"]]
    assert explorer.cells[explorer.start].rows == opening
    assert (explorer.cells[0].reason, explorer.cells[0].rows) == ("Too few.", [])
    lines = {line.label: line for line in guidelines.comparison(*given).rows}
    line = lines["Optimal strict rule: -death (in the paper, stroke)"]
    assert (line.estimates, line.published) == (["3.0%"], "1.6%\n(1.5)")
