"""A summary as Markdown and as JSON."""

from testyield.exhibits.summary import Section, Summary
from testyield.exhibits.text import SIMULATED
from testyield.files import read_json

SECTIONS = [
    Section(lead="Failed.", paragraphs=["One <b>.", "Two."]),
    Section("Found", table=[["Spec", "Cost"], ["a|b", "$5"]], bullets=["*x*", "y"]),
]
MARKDOWN = rf"""# R&amp;D

{SIMULATED}

**Failed.** One &lt;b>.

Two.

## Found

| Spec | Cost |
| ---- | ---- |
| a\|b | \$5  |

- \*x\*
- y

## Where the files are

In `private/`.
"""


def test_markdown_is_escaped_and_json_is_plain_and_names_no_files(tmp_path):
    summary = Summary("R&D", SECTIONS, simulated=True, files="In `private/`.")
    summary.write([tmp_path / "summary.md", tmp_path / "summary.json"])
    assert (tmp_path / "summary.md").read_text("utf-8") == MARKDOWN
    record = read_json(tmp_path / "summary.json")
    assert [Section(**section).table for section in record["sections"]] == [[], SECTIONS[1].table]
    assert (record["title"], record["simulated"]) == ("R&D", True) and "private" not in str(record)


def test_only_simulated_results_are_labelled_so():
    assert Summary("A", [], False, bold_source=True).to_markdown() == "# A\n"
    assert Summary("A", [], True, bold_source=True).to_markdown() == f"# A\n\n**{SIMULATED}**\n"


def test_an_answer_without_details_stands_apart_from_how_sure_it_is():
    summary = Summary("A", [Section(lead="No.", sureness="Very.")], False)
    assert summary.to_markdown() == "# A\n\n**No.**\n\nHow sure: Very.\n"
