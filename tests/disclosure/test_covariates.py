import numpy as np
import pandas as pd
import pytest

from testyield.disclosure.covariates import mask_rare_levels, reportable, supported
from testyield.disclosure.review import behind, reviewing
from testyield.stats.covariates import encode

ROW = np.arange(600)


def matrix(**columns):
    return encode(pd.DataFrame(columns), list(columns))


def shown(x, passes):
    return {name for name, passed in zip(x.names, passes, strict=True) if passed}


def test_a_rare_level_loses_its_name_and_keeps_its_column():
    x = matrix(payer=np.repeat(["public", "private", "Dr No", "note 12"], [578, 11, 10, 1]))
    masked = mask_rare_levels(x, 11)
    assert masked.names == ["payer=(rare 1)", "payer=(rare 2)", "payer=private"]
    assert (masked.dense() == x.dense()).all()
    assert mask_rare_levels(x, 0).names == x.names
    assert "payer=private" not in mask_rare_levels(x, 11, unit=ROW // 5).names
    with reviewing() as review, behind("table2"):
        assert shown(masked, supported(masked, 11)) == {"payer=private"}
    words = "the results for the rare levels of payer, and their names"
    assert review == {"table2": {"smallest": 11, "withheld": [words]}}


@pytest.mark.parametrize("coding", [(0, 1), (1, 0), (1, 2), (2, 1), (-1.5, 7.25), ("no", "x")])
@pytest.mark.parametrize("check", [supported, reportable])
def test_support_does_not_depend_on_the_coding(coding, check):
    for count, passes in ((2, False), (10, False), (11, True)):
        x = matrix(hiv=np.where(count > ROW, coding[1], coding[0]))
        assert check(x, 11).tolist() == [passes]
        assert check(x, 0).all()


def test_a_quantity_is_supported_by_the_rows_that_differ():
    x = matrix(dose=np.where(ROW < 6, ROW + 0.5, 0), age=ROW % 30, one=np.ones(600))
    assert shown(x, supported(x, 11)) == {"age", "one"}


def test_many_rows_of_few_doctors_are_no_support():
    x = matrix(chief=ROW < 100, grade=1 + (ROW < 100), rural=ROW % 2 == 0)
    assert shown(x, supported(x, 11, unit=ROW // 10)) == {"rural"}


@pytest.mark.parametrize("others", [1, 5, 10, 11])
def test_a_coefficient_that_a_few_rows_identify_is_withheld(others):
    lung, breast = ROW < 30, (ROW >= 30) & (ROW < 130)
    age = np.random.default_rng(others).normal(70, 8, 600)
    x = matrix(lung=lung, breast=breast, cancer=130 + others > ROW, age=age, rare=ROW == 599)
    assert supported(x, 11)[:4].all()
    nested = {"lung", "breast", "cancer"} if others == 11 else set()
    assert shown(x, reportable(x, 11)) == {"age", *nested}


def test_a_skewed_quantity_is_shown_unless_a_few_values_dwarf_the_rest():
    cost = np.random.default_rng(1).lognormal(0, 1, 600)
    # Each is twice the next, so none stands apart as a wild value does.
    x = matrix(cost=cost, stay=np.maximum(2.0 ** (13 - ROW), ROW % 9))
    assert shown(x, reportable(x, 11)) == {"cost"}
    pulled_in = matrix(stay=np.where(ROW < 3, 9999, ROW % 9))
    assert pulled_in.column(0).max() == 8 and reportable(pulled_in, 11).all()


def test_nested_flags_of_doctors_are_judged_by_doctors():
    doctor = ROW // 10
    x = matrix(surgeon=doctor < 20, specialist=doctor < 25)
    assert reportable(x, 11).all() and supported(x, 11, doctor).all()
    assert not reportable(x, 11, doctor).any()
