"""What the shipped protocols advise, by cases that are worked from their published rules."""

import pandas as pd
import pytest

from support.fitting import prepared
from testyield.errors import InputError
from testyield.testing.data.columns import aside
from testyield.testing.data.protocols import shipped

HEALTHY = dict.fromkeys(shipped()["items"], False) | {"age": 40, "pulse": 70, "spo2": 98}
HEALTHY |= {"ddimer": 300, "doctor": "a", "tested": True, "positive": False}


def advice(protocol, *patients):
    frame = pd.DataFrame([HEALTHY | patient for patient in ({}, *patients)])
    table, _ = prepared(frame, protocols=[protocol])
    return table[aside(protocol["name"], "protocol")].tolist()[1:]


@pytest.mark.parametrize(
    ("name", "patient", "expected"),
    [
        ("wells", {"dvt_signs": True, "cancer": True}, "no_test"),  # 4 points
        ("wells", {"dvt_signs": True, "pulse": 101, "ddimer": None}, "test"),  # 4.5
        ("wells", {"dvt_signs": True, "pulse": 100}, "no_test"),
        ("wells", {"ddimer": 500}, "test"),
        ("wells", {"ddimer": None}, "not_done"),
        ("wells", {"pe_most_likely": None}, "no_test"),  # 0 or 3
        ("wells", {"pe_most_likely": None, "prior_vte": True}, "unknown"),  # 1.5 or 4.5
        ("age_adjusted", {"age": 78, "ddimer": 779}, "no_test"),
        ("age_adjusted", {"age": 78, "ddimer": 780}, "test"),
        ("age_adjusted", {"age": 30, "ddimer": 499}, "no_test"),
        ("age_adjusted", {"age": None, "ddimer": 600}, "unknown"),
        ("perc", {"age": 49, "pulse": 99, "spo2": 95}, "no_test"),
        ("perc", {"age": 50}, "unknown"),
        ("perc", {"spo2": None}, "unknown"),
        ("wells_perc", {"ddimer": None}, "no_test"),
        ("wells_perc", {"ddimer": None, "estrogen": True}, "not_done"),
        ("wells_perc", {"ddimer": 900, "estrogen": True}, "test"),
        ("years", {"ddimer": 999}, "no_test"),
        ("years", {"ddimer": 500, "hemoptysis": True}, "test"),
        ("years", {"dvt_signs": True, "pe_most_likely": True}, "no_test"),
        ("geneva", {"pulse": 95, "prior_vte": True, "leg_pain": True}, "test"),  # 11 points
        ("geneva", {"pulse": 94, "prior_vte": True, "leg_pain": True, "age": 66}, "no_test"),  # 10
    ],
)
def test_a_shipped_protocol(name, patient, expected):
    assert advice({"name": name}, patient) == [expected]


def test_a_rule_of_ones_own():
    rule = {"name": "local", "test_if": "pulse > 110 or DDimer >= 500"}
    patients = {"pulse": 120, "ddimer": None}, {"ddimer": None}, {"pulse": None}, {}
    assert advice(rule, *patients) == ["test", "not_done", "unknown", "no_test"]


@pytest.mark.parametrize(
    ("protocol", "cause"),
    [
        ({"name": "wells", "items": {"ddimer": "ddimer / 1000"}}, "mg/L"),
        ({"name": "local", "test_if": "wels > 4"}, "wels"),
        ({"name": "local", "test_if": "max(age) > 4"}, "one value for each visit"),
    ],
)
def test_a_protocol_that_cannot_serve_is_refused(protocol, cause):
    with pytest.raises(InputError, match=cause):
        advice(protocol, {})


def test_an_item_without_a_column_is_named():
    with pytest.raises(InputError, match=r"cancer \(active cancer\)"):
        prepared(pd.DataFrame([HEALTHY]).drop(columns="cancer"), protocols=[{"name": "wells"}])
