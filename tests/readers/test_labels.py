"""Value labels and codes: numbers that do not mean what they say."""

import pandas as pd
import pytest

from support.table_writers import write_spss
from testyield.errors import InputError
from testyield.readers.columns import Field
from testyield.readers.read import read_table

RACES = {1: "White", 2: "Black", 3: "Asian"}


@pytest.fixture(params=["dta", "sav"])
def labelled(request, tmp_path):
    def save(numbers, labels, name="t"):
        frame, path = pd.DataFrame({"x": numbers}), tmp_path / f"{name}.{request.param}"
        if request.param == "dta":
            frame.to_stata(path, value_labels={"x": labels}, write_index=False)
        else:
            write_spss(frame, path, variable_value_labels={"x": labels})
        return path

    return save


def values(path, kind, **options):
    return list(read_table(path, [Field("x", kind)], options).x)


@pytest.mark.parametrize(
    ("kind", "numbers", "labels", "expected"),
    [
        ("flag", [1, 2], {1: "No", 2: "Yes"}, [False, True]),
        ("flag", [1, 2], {1: "1. Yes", 2: "2. No", 9: "Unknown"}, [True, False]),
        ("flag", [1, 2], {1: "0", 2: "1"}, [False, True]),
        ("flag", [1, 1], {1: "No", 2: "Yes"}, [False, False]),
        ("flag", [0, 1], {0: "Not scanned", 1: "Scanned"}, [False, True]),
        ("covariate", [1, 2], {1: "Yes", 2: "No"}, [True, False]),
        ("covariate", [0, 1], {0: "Female", 1: "Male"}, [False, True]),
        ("covariate", [1, 2, 3], RACES, ["White", "Black", "Asian"]),
        ("covariate", [1, 2, 3, 9], RACES, ["White", "Black", "Asian", "code 9"]),
        ("covariate", [1, 2, 3], {1: "A", 2: "Other", 3: "Other"}, ["A", "Other (2)", "Other (3)"]),
        ("covariate", [70, 80, 90], {90: "90+"}, [70, 80, 90]),
        ("count", [1, 2], {1: "2015", 2: "2017"}, [2015, 2017]),
        ("id", [1, 2], {1: "007", 2: "A1"}, ["007", "A1"]),
        ("id", [1, 2], {1: "Smith", 2: "Smith"}, ["1", "2"]),
    ],
)
def test_a_column_is_read_as_its_labels_say(kind, numbers, labels, expected, labelled):
    assert values(labelled(numbers, labels), kind) == expected


def test_a_flag_whose_labels_do_not_answer_is_refused(labelled):
    with pytest.raises(InputError, match="labels are not yes and no"):
        values(labelled([1, 2], {1: "CT", 2: "None"}), "flag")
    with pytest.raises(InputError, match="row 3, column 'x'"):
        values(labelled([1, 2, 9], {1: "No", 2: "Yes", 9: "Unknown"}), "flag")


@pytest.mark.parametrize("label", ["Unknown", "99. Not recorded", "Don't know"])
def test_a_number_whose_label_says_unknown_is_missing(label, labelled):
    found = values(labelled([70, 80, 98, 99], {99: label}), "covariate")
    assert found[:3] == [70, 80, 98] and pd.isna(found[3])


def test_a_quantity_with_a_labelled_code_is_reported(labelled, caplog):
    path = labelled([70, 80, 85, 90], {90: "90 or over"})
    values(path, "covariate", numbers=["x"])
    assert not caplog.text
    values(path, "covariate")
    assert "column 'x': it is read as a quantity" in caplog.text


@pytest.mark.parametrize("kind", ["id", "covariate"])
def test_each_years_factor_may_number_its_levels_anew(kind, labelled):
    first, second = labelled([1, 2], {1: "A", 2: "B"}, "a"), labelled([1, 2], {1: "B", 2: "C"}, "b")
    assert values([first, second], kind) == list("ABBC")


def test_labels_in_one_file_and_none_in_another(labelled, saved, tmp_path):
    ids = labelled([1, 2], {1: "007", 2: "008"})
    assert values([ids, saved("x\n007\n009\n")], "id") == ["007", "008", "007", "009"]
    with pytest.raises(InputError, match="labels in some files"):
        values([ids, saved("x\n2\n3\n")], "id")
    pd.DataFrame({"x": [0, 1]}).to_parquet(tmp_path / "plain")
    for codes in ([0, 1], [1, 2]):
        flags = labelled(codes, dict(zip(codes, ["No", "Yes"], strict=True)))
        assert values([flags, tmp_path / "plain"], "flag") == [False, True, False, True]


@pytest.mark.parametrize("codes", [[0, 1, 9], [1, 2, 3, 99], [-9, 1, 2], [0, 1, 8, 9]])
def test_codes_beside_a_nine_are_levels_unless_listed_as_numbers(codes, saved, caplog):
    path = saved("\n".join(map(str, ["x", *codes])))
    assert values(path, "covariate", numbers=["x"]) == codes and not caplog.text
    assert values(path, "covariate") == list(map(str, codes))
    assert "column 'x': its values look like codes" in caplog.text


@pytest.mark.parametrize("numbers", [list(range(10)), [0, 1, 2, 3, 9], [0.5, 1, 9], [65, 80, 99]])
def test_a_quantity_that_reaches_nine_stays_one(numbers, saved):
    assert values(saved("\n".join(map(str, ["x", *numbers]))), "covariate") == numbers
