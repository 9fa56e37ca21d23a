"""Tables as SQL Server's tools and their like save them."""

import pytest

from testyield.readers.columns import Field

FIELDS = [Field("doctor", "id"), Field("race", "text"), Field("positive", "flag", missing_ok=True)]
VALUES = {"doctor": ["007", "12"], "race": ["Not known", "White"], "positive": [None, True]}
HEADER, ROWS = "doctor,race,positive\n", "007,Not known,NULL\n12,White,1\n"
TIME = "\nCompletion time: 2024-03-04T10:11:12.1234567-05:00\n"
REPORT = """\
doctor race       positive
------ ---------- --------
007    Not known      NULL
12     White             1
"""
EXPORTS = {
    "studio": f"\ufeff{HEADER}{ROWS}\n(2 rows affected)\n\n{TIME}",
    "old studio": f"{HEADER}{ROWS}\n(2 row(s) affected)\n",
    "german studio": f"{HEADER}{ROWS}\n(2 Zeilen betroffen)\n",
    "studio without a count": f"{HEADER}{ROWS}{TIME}",
    "after another statement": f"\n(40 rows affected)\n{HEADER}{ROWS}\n(2 rows affected)\n",
    "sqlcmd": f"Changed database context to 'ed'.\n{HEADER}------,----,--------\n{ROWS}",
    "padded sqlcmd": "doctor,race      ,positive\n------,----------,--------\n"
    "007   ,Not known ,    NULL\n12    ,White     ,       1\n\n(2 rows affected)\n",
    "report": f"{REPORT}\n(2 rows affected)\n{TIME}",
    "psql": " doctor | race      | positive\n--------+-----------+---------\n"
    " 007    | Not known |\n 12     | White     |        1\n(2 rows)\n",
}


@pytest.mark.parametrize("name", EXPORTS)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_what_surrounds_the_rows_is_passed_over(name, encoding, saved, read):
    text = EXPORTS[name].replace("\n", "\r\n")
    text = text if encoding == "utf-8" else text.lstrip("\ufeff")
    assert read(saved(text.encode(encoding)), FIELDS, encoding=encoding) == VALUES


@pytest.mark.parametrize("table", [HEADER + ROWS, REPORT])
def test_the_count_of_rows_is_held_against_the_file(table, saved, refusal):
    path = saved(f"{table}\n(3 rows affected)\n")
    assert "gave 3 rows, but the file holds 2" in refusal(path, FIELDS)
    assert "several results" in refusal(saved(f"{table}\n(2 rows affected)\n\n{table}"), FIELDS)


def test_a_count_is_no_row_of_a_single_column(saved, read):
    assert read(saved("doctor\nD1\nD2\n\n(2 rows affected)\n"), FIELDS[:1]) == {
        "doctor": ["D1", "D2"]
    }


def test_a_report_whose_cells_have_shifted_is_refused(saved, refusal):
    message = refusal(saved(REPORT.replace("12     White", "1234567 White")), FIELDS)
    assert message.startswith(", line 4: its cells do not lie under the dashes")
