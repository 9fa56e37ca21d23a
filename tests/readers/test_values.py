"""How cells are spelled: text, flags, numbers and dates."""

import pytest

from testyield.readers.columns import Field


@pytest.fixture
def column(saved):
    """A file with `cells` in its column x, and the fields that read it as `kind`."""

    def make(kind, cells, delimiter="|", **more):
        rows = "".join(f'r{delimiter}"{cell}"\n' for cell in cells)
        return saved(f"row{delimiter}x\n{rows}"), [Field("x", kind, missing_ok=True, **more)]

    return make


SPELLINGS = {
    "id": {"007": "007", " 8\xa0": "8", "123.0": "123", "1e+05": "100000", "1E5": "1E5"}
    | {"O’Hare": "O'Hare", "1.234.567": "1234567", "１２\xa0345": "12345"}
    | {"a+b": "a+b", "NULL": None, "": None},
    "text": {"-": "-", "None": "None", "1.5": "1.5", "NA": None, ".": None, " ": None},
    "code": {"415.0": "415.0", "0389": "0389", "99284.0": "99284", "V70.0 ": "V70.0"},
    "flag": dict.fromkeys(
        ["1", "1.0", "1,0", "Yes", " TRUE", "y", "Positive", "DETECTED", "Checked"], True
    )
    | dict.fromkeys(
        ["0", "0.0", "no", "False", "N", "negative", "Not Detected", "Unchecked"], False
    )
    | dict.fromkeys(["NA", ".", ""]),
    "number": {"1.5": 1.5, ".5": 0.5, "1e-3": 0.001, "−2": -2, "+3 ": 3, "1,234.5": 1234.5}
    | {"1,234": 1234, "1.234": 1.234, ".": None, ".a": None, "NaN": None, "#N/A": None}
    | dict.fromkeys(["8.988e307", "8.98846567431158E+307", "1.701e38", "-1.797e308", "#NULL!"])
    | dict.fromkeys(["2147483621", "-2147483648", "-9223372036854775808", "._", "NAN"]),
    "count": {"12": 12, "12.0": 12, "1e+05": 100_000},
    "date": dict.fromkeys(
        [
            *("2010-03-04", "2010/3/4", "20100304", "20100304.0", "04-Mar-2010", "04MAR2010"),
            *("4mar2010", "04MAR2010:23:59:00", "March 4, 2010", "4 March 2010", "Mar 4 2010"),
            *("2010-03-04 23:59:00", "2010-03-04T23:59:00.5-05:00", " 2010-03-04 "),
            *("04-Mar-10", "04MAR10:23:59:00", "04-MAR-10 11.59.00.000000 PM", "Mar 4, 10"),
            *("2010-03-04 23:59 EST", "2010-03-04 23:59:00 -0500 EST", "Mar  4 2010 11:59PM"),
            *("2010-03-04 23:59 America/New_York", "Thu Mar 04 23:59:00 EST 2010"),
            "04-MAR-2010 23:59:00 US/Eastern",
            *("201003042359", "20100304235900", "20100304235900-0500", "20100304T235900Z"),
            *("Thursday, March 4th, 2010", "4. March 2010, 11:59 p.m."),
        ],
        "2010-03-04",
    )
    | dict.fromkeys(["00000000", "0", ".", "NaT", "9999-12-31", "99999999", "0001-01-01"])
    | dict.fromkeys(["1900-01-01", "1899-12-30 00:00", "1/0/1900", "1753-01-01", "2999-12-31"])
    | dict.fromkeys(["1840-12-31", "01JAN1960", "1970-01-01"]),
}


@pytest.mark.parametrize("kind", SPELLINGS)
def test_spellings(kind, column, read):
    assert read(*column(kind, SPELLINGS[kind]))["x"] == list(SPELLINGS[kind].values())


@pytest.mark.parametrize(
    ("kind", "cells", "options", "values"),
    [
        ("number", ["1.234", "1,5", "1.234,5", "1\xa0234,5"], {}, [1234, 1.5, 1234.5, 1234.5]),
        ("number", ["1,234", "0,125"], {}, [1.234, 0.125]),
        ("number", ["1,234"], {"decimal_mark": "comma"}, [1.234]),
        ("number", ["1.234"], {}, [1.234]),
        ("count", ["1,234", "2,000"], {}, [1234, 2000]),
        ("date", ["1/2/2010", "1/13/2010 1:05 PM"], {}, ["2010-01-02", "2010-01-13"]),
        ("date", ["01.02.2010", "13.01.2010"], {}, ["2010-02-01", "2010-01-13"]),
        ("date", ["01/02/2010"], {"date_order": "dmy"}, ["2010-02-01"]),
        (
            "date",
            ["18263", "0", "-1.0"],
            {"day_numbers": "sas"},
            ["2010-01-01", None, "1959-12-31"],
        ),
        ("date", ["1/2/10", "1/13/98"], {}, ["2010-01-02", "1998-01-13"]),
        ("date", ["01.02.10", "13.01.10"], {}, ["2010-02-01", "2010-01-13"]),
        ("date", ["13/01/10"], {"date_order": "dmy"}, ["2010-01-13"]),
        ("flag", ["0", "-1", ""], {}, [False, True, None]),
        ("id", ["7001e3", "7000103", "1.2345678E7"], {}, ["7001000", "7000103", "12345678"]),
        ("id", ["7001e3", "70a1f3"], {}, ["7001e3", "70a1f3"]),
        ("id", ["1,234,567", "12.00", "05E123"], {}, ["1234567", "12", "05E123"]),
        ("id", ["aBx", "Abx", "ABx"], {}, ["aBx", "Abx", "ABx"]),
        ("number", ["850", "1.234", "2.5"], {}, [850, 1.234, 2.5]),
        ("date", ["0", "0"], {}, [None, None]),
        ("date", ["40179.75"], {"day_numbers": "excel"}, ["2010-01-01"]),
        ("date", ["14610"], {"day_numbers": "unix"}, ["2010-01-01"]),
    ],
)
def test_the_column_or_a_setting_settles_it(kind, cells, options, values, column, read):
    assert read(*column(kind, cells), **options)["x"] == values


def test_other_columns_settle_it(saved, read):
    path = saved("a;b;c;d\n1.234;0,5;01/02/2010;13/02/2010\n")
    fields = [Field("a", "number"), Field("b", "number"), Field("c", "date"), Field("d", "date")]
    assert read(path, fields) == {"a": [1234], "b": [0.5], "c": ["2010-02-01"], "d": ["2010-02-13"]}


@pytest.mark.parametrize(
    ("kind", "first", "last", "values"),
    [
        ("date", "01/02/2010", "13/02/2010", ("2010-02-01", "2010-02-13")),
        ("date", "", "02/13/2010", (None, "2010-02-13")),
        ("number", "1,234", "0,5", (1.234, 0.5)),
    ],
)
def test_row_order_does_not_decide(kind, first, last, values, column, read):
    found = read(*column(kind, [first] * 6000 + [last]))["x"]
    assert (found[0], found[-1]) == values


@pytest.mark.parametrize(
    ("kind", "cells", "message"),
    [
        ("date", ["01/02/2010", "03/04/2010"], "ambiguous.*reading.date_order"),
        ("date", ["13/02/2010", "14/02/2010", "02/13/2010"], "line 4.*not in the order"),
        ("date", ["19-03-04"], "ambiguous.*reading.date_order"),
        ("date", ["13JAN65"], "century"),
        ("date", ["31-DEC-99"], "century"),
        ("date", ["201903042500"], "is not a date"),
        ("date", ["17959"], "does not say from when.*reading.day_numbers"),
        ("flag", ["0", "1", "-1"], "line 4.*-1 may mean"),
        ("flag", ["Positive", "Indeterminate"], "line 3.*is not a flag"),
        ("number", ["850", "1.234"], "reading.decimal_mark"),
        ("id", ["007", "7"], "differ only in leading zeros"),
        ("id", ["Smith", "SMITH"], "differ only in letter case"),
        ("id", ["Ann Ng", "Ann  Ng."], "differ only in spaces or a full stop"),
        ("id", ["D1", "Total", "D2"], "row of totals"),
        ("id", ["12345678901234568e3"], "rounded"),
        ("date", ["2010-02-30"], "form '9999-99-99' is not a date"),
        ("date", ["2010111"], "is not a date"),
        ("date", ["40179"], "reading.day_numbers"),
        ("date", ["2010-01-01", "99"], "among written dates"),
        ("date", ["2009", "2010"], "look like years"),
        ("number", ["1,234"], "reading.decimal_mark"),
        ("number", ["1.5", "2.5", "1,5"], "line 4.*one decimal mark"),
        ("number", [*(f"25.{i}" for i in range(101, 120)), "1,5"], "reading.decimal_mark"),
        ("number", ["inf"], "'inf' is not a number"),
        ("number", ["1e999"], "is not a number"),
        ("number", ["1_000"], "is not a number"),
        ("count", ["1.5"], "is not a count"),
        ("count", ["-1"], "is not a count"),
        ("flag", ["1", "2"], "line 3, column 'x'.*coded 1 and 2"),
        ("flag", ["1", "maybe"], "line 3, column 'x'.*is not a flag"),
        ("id", ["1.23457E+15"], "rounded"),
        ("id", ["1.23e+09", "1.85e+09"], "rounded"),
        ("id", ["1.23457e+09", "1234567891"], "rounded"),
        ("id", ["1.2345678901234568e+17"], "rounded"),
    ],
)
def test_refusals(kind, cells, message, column, read):
    with pytest.raises(Exception, match=message) as caught:
        read(*column(kind, cells))
    assert caught.typename == "InputError"


def test_a_point_among_semicolons_may_group_thousands(column, refusal):
    assert "reading.decimal_mark" in refusal(*column("number", ["1.234"], ";"))


def test_a_list_in_another_column_does_not_make_points_group(saved, refusal):
    path = saved('a,b\n1.234,"1,2"\n')
    assert "reading.decimal_mark" in refusal(path, [Field("a", "number"), Field("b", "number")])


def test_a_code_that_lost_its_zeros(column, refusal):
    found = refusal(*column("code", ["4151", "42"], lengths=(3, 7)))
    assert found.startswith(", line 3, column 'x'")
    assert "leading zeros" in found


def test_a_placeholder_is_named(saved, read, refusal, caplog):
    path = saved("a,b\n1900-01-01,8.988e307\n2010-03-04,1\n")
    assert "line 2, column 'a': a placeholder such as 1900" in refusal(path, [Field("a", "date")])
    assert read(path, [Field("b", "number", missing_ok=True)]) == {"b": [None, 1]}
    assert "column 'b': a placeholder such as Stata's" in caplog.text
    assert read(path, [Field("a", "date", open_ended=True)])["a"][0] == "1900-01-01"


def test_dates_of_birth(column, read, refusal):
    cells = {"04-Mar-69": "1969-03-04", "1944": "1944-07-01", "1970-01-01": "1970-01-01"}
    cells |= {"1898-05-06": "1898-05-06", "1900-01-01": None}
    assert read(*column("date", cells, when="birth"))["x"] == list(cells.values())
    assert "century" in refusal(*column("date", ["04-Mar-19"], when="birth"))


@pytest.mark.parametrize("epoch", ["auto", "sas"])
def test_a_bare_year_is_its_middle_where_no_days_are_counted(epoch, column, read):
    found = read(*column("date", ["2019", "2020.0"], when="year"), day_numbers=epoch)
    assert found["x"] == ["2019-07-01", "2020-07-01"]
