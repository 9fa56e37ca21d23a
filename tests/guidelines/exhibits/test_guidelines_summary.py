"""The summary says what applies, once, and nothing else."""

import pytest

from testyield.guidelines.exhibits.summary import _shares
from testyield.guidelines.study import analyse


def sections(frame, **settings):
    summary = analyse(frame, **settings)._gallery.build("summary", "summary")
    return {section.heading: section for section in summary.sections}, summary.to_markdown()


def test_sound_data_get_a_plain_answer_with_the_figures_of_the_table(draw):
    frame = draw(30_000).patients
    study = analyse(frame, harm=None, treatment_name="warfarin", outcome_days=182)
    effects = study._gallery.build("summary", "summary").sections[1]
    assert effects.lead == "On average, treatment lowers stroke."
    rows = 100 * study.table().set_index("estimator").select_dtypes("number")
    ujive = rows.loc["ujive_manyiv", ["estimate", "ar_low", "ar_high"]]
    assert effects.table[1][2] == "{:+.2f} ({:+.2f} to {:+.2f})".format(*ujive)
    for absent in ("strict rules", "leans towards OLS", "treatment_name", "## Rules"):
        assert absent not in study.summary()


def test_each_cause_is_given_once_with_all_that_it_costs(patients):
    _, text = sections(patients.head(400), covariates=["age"], site=None, outcome_days=182)
    assert text.count("CHADS2 needs") == text.count("There are no dates") == 1
    assert "(Left out: Figure 1, Figure 2, Figure 3.)" in text
    assert "set guidelines.patients.treatment_name." in text


def test_without_an_instrument_nothing_is_said_of_one_and_no_direction_is_claimed(patients):
    found, text = sections(patients.assign(site=patients["doctor"]))
    assert found["Effects"].table[0] == ["Outcome", "Treated less untreated"]
    assert not found["Effects"].lead
    assert "the selection model" in " ".join(found["Not computed"].bullets)
    for absent in ("extrapolate", "dropped from 2SLS", "Borderline"):
        assert absent not in text


@pytest.mark.parametrize("events", [0, 25])
def test_a_thin_further_outcome_is_a_warning_or_is_left_out(patients, events):
    found, _ = sections(patients.assign(fall=patients.index < events), outcomes=["fall"])
    heading, words = ("Warnings", "fall varies in few") if events else ("Not computed", "on fall.)")
    assert [name for name, own in found.items() if words in " ".join(own.bullets)] == [heading]


def test_scores_with_one_share_are_named_together():
    shares = [(0, 0.4), (1, 0.35), (2, 0.351), (3, 0.4), (4, 1), (5, 1), (6, 1)]
    assert _shares(shares) == "40% at 0, 35% at 1 to 2, 40% at 3, 100% at 4 to 6"
