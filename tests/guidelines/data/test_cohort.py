import pandas as pd
import pytest

from support.records import SPAN, VISIT, having, records
from testyield.errors import InputError
from testyield.guidelines.data.description import describe
from testyield.guidelines.data.scores import compute_scores
from testyield.guidelines.settings import given_records
from testyield.guidelines.simulate.population import BLEEDS, COVARIATES
from testyield.guidelines.simulate.records import to_records
from testyield.workflow.config import resolve


def test_the_simulated_records_give_back_the_simulated_patients(draw, build):
    truth = draw(3000).patients
    sample, attrition = build(to_records(truth, 1))
    frame = sample.frame.astype({"patient": int}).sort_values("patient", ignore_index=True)
    frame = frame.rename(columns={"benefit": "stroke", "harm": "bleed"})
    frame = frame.rename(columns=lambda name: name.rpartition(".")[2])
    left = [row["patients"] for row in attrition.where(kind="rule")]
    assert left == [3420, 3300, *[3240] * 7, 3180, 3120, 3060, 3000]
    assert attrition.verdict.status == "ok"
    for name in [
        "doctor",
        "site",
        "treated",
        "stroke",
        "bleed",
        "mentioned",
        "death",
        *BLEEDS,
        *COVARIATES,
    ]:
        assert (frame[name].astype(truth[name].dtype) == truth[name]).all(), name
    for name in ("date", "first_mention"):
        assert frame[name].astype("M8[s]").equals(truth[name].astype("M8[s]"))


def test_each_window_ends_on_its_last_day(build):
    cases = {f"gap{gap}": {"af": [-10, gap - 10]} for gap in (29, 30, 365, 366)}
    cases |= {
        f"fill{d}": {"prescriptions": [(d, "Warfarin Sodium")]} for d in (-181, -180, -1, 0, 30, 31)
    }
    cases |= {f"dx{d}": {"diagnoses": [(d, "434.91")]} for d in (-1096, -1095, -1, 0, 1, 182, 183)}
    cases |= {
        "lookalike": {"prescriptions": [(0, "antiwarfarinol")]},
        "young": {"born": "1935-06-02"},
    }
    frame = build(records(cases), **SPAN)[0].frame
    assert set(cases) - set(frame["patient"]) == {"gap29", "gap366", "fill-180", "fill-1"}
    assert having(frame, "treated") == {"fill0", "fill30"}
    assert having(frame, "benefit") == {"dx1", "dx182"}
    assert having(frame, "covariate.prior_stroke") == {"dx-1095", "dx-1"}
    assert set(frame["patient"][frame["covariate.age"] != 75]) == {"young"}


def test_the_doctor_is_that_of_the_first_primary_care_visit_after_the_diagnosis(build):
    visits = [(-11, "before", "s1", "primary_care"), (-5, "heart", "s1", "cardiology")]
    visits += [(0, "d2", "s1", "Primary_Care"), (0, "d3", "s2", "primary_care")]
    nobody = {"encounters": [(0, "", "s1", "primary_care")]}
    sample, attrition = build(records({"a": {"encounters": visits}, "b": nobody}), **SPAN)
    assert sample.frame[["patient", "doctor", "site"]].to_numpy().tolist() == [["a", "d2", "s1"]]
    assert [row["patients"] for row in attrition.rows][2:4] == [2, 1]


def test_a_code_of_both_systems_follows_the_version_or_else_the_date(build):
    # E888.9 is a fall in ICD-9-CM, and E88.89 a metabolic disorder in ICD-10-CM.
    cases = {"fall": {"diagnoses": [(-400, "E8889")]}, "late": {"diagnoses": [(-5, "E8889")]}}
    tables = records(cases | {"i10": {"diagnoses": [(-400, "i50.9")]}}, pd.Timestamp("2016-06-01"))
    frame = build(tables, **SPAN)[0].frame
    assert having(frame, "covariate.fall_risk") == {"fall"}
    assert having(frame, "covariate.heart_failure") == {"i10"}
    tables["diagnoses"]["icd"] = 9
    frame = build(tables, {"diagnoses": {"version": "icd"}}, **SPAN)[0].frame
    assert having(frame, "covariate.fall_risk") == {"fall", "late"}


def test_outcomes_can_be_held_to_stays(build):
    stay = [(0, "d1", "s1", "primary_care"), (9, "d9", "s1", "inpatient")]
    bleeds = {"diagnoses": [(9, "578.9")]}
    tables = records({"clinic": bleeds, "ward": bleeds | {"encounters": stay}})
    assert having(build(tables, outcome_kinds=["inpatient"], **SPAN)[0].frame, "harm") == {"ward"}


def test_small_steps_of_the_attrition_are_hidden(build):
    cases = {f"p{n}": {} for n in range(20)} | {"once": {"af": [0]}}
    rows = build(records(cases), min_cell=11, **SPAN)[1].rows
    assert [row["patients"] for row in rows] == [None, *[20] * 11]


@pytest.mark.parametrize(
    ("table", "change", "rules", "words"),
    [
        ("diagnoses", {"code": "4019"}, SPAN, "diagnosis of atrial fibrillation"),
        ("encounters", {"kind": "323"}, SPAN, "guidelines.cohort.primary_care"),
        ("patients", {"sex": 1}, SPAN, "F or M"),
        ("patients", {"patient": "a"}, SPAN, "second row"),
        ("patients", {}, {}, "first_date"),
        ("patients", {}, {"history_days": 2000}, "history_days"),
        ("patients", {}, {"conditions": ["gout"]}, "no code list 'gout'"),
        ("patients", {}, {"outcomes": ["bleed"]}, "outcome named 'bleed'"),
        ("patients", {}, {"first_date": "2001-02-30"}, "is not a day"),
        ("prescriptions", {"date": "soon"}, SPAN, "prescriptions.csv, line 2"),
    ],
)
def test_unusable_records_are_refused(build, table, change, rules, words):
    tables = records({"a": {}, "b": {"born": "1940-01-01"}})
    with pytest.raises(InputError, match=words):
        build(tables | {table: tables[table].assign(**change)}, **rules)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"records": {"patients": "p.csv"}}, "records.encounters"),
        ({"records": {"notes": "n.csv"}, "patients": {"path": "p.csv"}}, "Keep one"),
        ({"records": {"columns": {"notes": {"txt": "body"}}}}, "doctor, text"),
    ],
)
def test_settings_that_do_not_fit_together_are_refused(settings, words):
    with pytest.raises(InputError, match=words):
        given_records(resolve({"guidelines": settings})["guidelines"])


def test_a_mechanical_valve_or_mitral_stenosis_excludes_up_to_the_day_of_the_visit(build):
    cases = {"long_ago": (-3000, "V43.3"), "that_day": (0, "I05.0"), "later": (1, "Z95.2")}
    tables = records(
        {
            name: {"diagnoses": [event]}
            for name, event in (cases | {"tissue": (-5, "Z95.3")}).items()
        }
    )
    sample, attrition = build(tables, **SPAN)
    assert set(sample.frame["patient"]) == {"later", "tissue"}
    assert [
        attrition.where(step=step)[0]["patients"]
        for step in ("No mechanical valve", "No mitral stenosis")
    ] == [3, 2]
    assert len(build(tables, exclusions=[], **SPAN)[0]) == 4


def test_systemic_embolism_earns_the_points_of_a_stroke_once(build, defaults):
    embolism, stroke = (-30, "I74.3"), (-40, "I63.9")
    cases = {"both": [embolism, stroke], "embolism": [embolism], "neither": []}
    sample = build(records({name: {"diagnoses": own} for name, own in cases.items()}), **SPAN)[0]
    chads2, vasc = compute_scores(sample, defaults["scores"])
    assert (chads2.points.tolist(), vasc.points.tolist()) == ([3, 1, 1], [4, 4, 2])


def test_each_spelling_of_the_scores_is_a_mention(build):
    spelt = [
        "CHA2DS2-VASc 4",
        "CHA₂DS₂‑VASc=3",
        "cha2ds2vasc",
        "CHADS-VASc",
        "CHADSVASC2",
        "CHADS2",
    ]
    spelt += ["CHA(2)DS(2)-VASc", "CHADS2VASc: 2", "CHADS₂ of 1", "CHADS 2", "chads score"]
    texts = [*spelt, "Chad's wife called", "Dr Chadsworth", "vascular clinic"]
    tables = records({f"p{k}": {} for k in range(len(texts))})
    tables["notes"] = tables["encounters"].assign(text=texts)
    assert having(build(tables, **SPAN)[0].frame, "mentioned") == {
        f"p{k}" for k in range(len(spelt))
    }


def test_patients_who_die_stay_in_and_death_is_an_outcome(build):
    days = {"before": -1, "that_day": 0, "last_day": 182, "later": 183, "alive": None}
    tables = records({name: {} for name in days} | {"stroke": {"diagnoses": [(5, "436")]}})
    assert "no deaths" in build(tables, **SPAN)[1].verdict.reason
    died = tables["encounters"]["date"] + pd.to_timedelta([*days.values(), None], "D")
    tables["patients"]["dod"] = died
    sample, attrition = build(tables, {"patients": {"death_date": "dod"}}, **SPAN)
    assert "before" not in set(sample.frame["patient"]) and not attrition.verdict.notes
    assert having(sample.frame, "death") == {"that_day", "last_day"}
    assert having(sample.frame, "benefit_or_death") == {"that_day", "last_day", "stroke"}


def test_the_rates_of_a_bleeds_sites_do_not_give_away_the_few_who_have_both(build):
    head, gut = (9, "852.20"), (9, "535.51")
    kinds = [[head]] * 20 + [[gut]] * 40 + [[head, gut]] * 3 + [[]] * 37
    tables = records({f"p{k}": {"diagnoses": own} for k, own in enumerate(kinds)})
    rates = describe(build(tables, min_cell=11, **SPAN)[0], False)["sample"].facts["rates"]
    assert [rates[r] for r in ("harm", *(f"outcome.{name}" for name in BLEEDS))] == [
        0.63,
        0.23,
        None,
    ]


def test_follow_up_care_for_an_old_event_is_no_new_one(build):
    ward = [(0, "d1", "s1", "primary_care"), (9, "d9", "s1", "Inpatient")]
    old, again = (-40, "434.91"), (9, "434.91")
    cases = {
        "first": {"diagnoses": [again]},
        "clinic": {"diagnoses": [old, again]},
        "same_day": {"diagnoses": [(0, "434.91"), again]},
        "history": {"diagnoses": [(-2000, "V12.54"), again]},
        "second": {"diagnoses": [old, again], "encounters": ward},
        "gut": {"diagnoses": [(-40, "578.9"), (9, "578.9"), (9, "431")]},
    }
    frame = build(records(cases), **SPAN)[0].frame
    assert having(frame, "benefit") == {"first", "second"}
    assert not frame[["harm", *(f"outcome.{name}" for name in BLEEDS)]].any(axis=None)
    frame = build(records(cases), new_events_only=False, **SPAN)[0].frame
    assert having(frame, "benefit") == set(cases) - {"gut"}
    del cases["second"]
    with pytest.raises(InputError, match="acute_kinds"):
        build(records(cases), **SPAN)
    assert having(build(records(cases), acute_kinds=[], **SPAN)[0].frame, "benefit") == {"first"}


def test_patients_whose_records_stop_are_left_out_unless_they_died(build):
    cases = {name: {} for name in "abc"} | {"last_day": {"seen": [182]}}
    cases |= {name: {"seen": [181]} for name in ("left", "died")}
    cases["stroke"] = {"seen": [], "diagnoses": [(5, "436")]}
    tables = records(cases)

    def lost(**rules):
        return set(cases) - set(build(tables, **SPAN | rules)[0].frame["patient"])

    assert lost() == {"left", "died"}
    assert "cannot be told from those who died" in build(tables, **SPAN)[0].verdict.reason
    tables["patients"]["death_date"] = ["2010-11-30" if n == "died" else None for n in cases]
    assert lost() == {"left", "stroke"}
    assert lost(leavers="keep") == lost(last_date="2011-03-01") == set()
    with pytest.raises(InputError, match=r"records.coverage"):
        build(records({name: {"seen": []} for name in "ab"}), **SPAN)


def test_coverage_says_who_was_followed_and_whose_history_is_short(build):
    spells = {
        "open": [(-1095, None)],
        "monthly": [(-1200, 60), (20, 30), (91, 182)],
        "gap": [(-1200, 60), (92, 400)],
        "left": [(-1200, 181)],
        "late": [(1, 400)],
        "new": [(-3000, -2000), (-1094, 400)],
    }
    tables = records({name: {"seen": []} for name in [*spells, "never"]})
    rows = [(name, *spell) for name, own in spells.items() for spell in own]
    coverage = pd.DataFrame(rows, columns=["patient", "start_date", "end_date"])
    for end in ("start_date", "end_date"):
        coverage[end] = VISIT + pd.to_timedelta(coverage[end], "D")
    sample = build(tables | {"coverage": coverage}, **SPAN)[0]
    assert set(sample.frame["patient"]) == {"open", "monthly", "new"}
    assert having(sample.frame, "control.short_history") == {"new"}


def test_leaving_that_goes_with_the_doctor_is_a_doubt(build):
    cases = {}
    for k in range(400):
        bold = k % 2
        cases[f"p{k}"] = {
            "encounters": [(0, f"d{bold}", "s1", "primary_care")],
            "prescriptions": [(0, "warfarin" if bold and k % 3 else "aspirin")],
            "seen": [-1200] if bold and k % 5 < 2 else [-1200, 200],
        }
    assert "leave the records goes with" in build(records(cases), **SPAN)[0].verdict.reason


def test_the_records_span_neither_a_stray_date_nor_years_without_fills(draw, build):
    tables = to_records(draw(3000).patients, 1)
    diagnoses, fills = tables["diagnoses"], tables["prescriptions"]
    stray = diagnoses.head(1).assign(date=pd.Timestamp("1950-06-01"))
    late = pd.concat([diagnoses[diagnoses["date"] >= "2002-01-01"], stray])
    assert build(tables | {"diagnoses": late})[0].year.min() >= 2004
    sample = build(tables | {"prescriptions": fills[fills["date"] >= "2006-01-01"]})[0]
    assert sample.frame["date"].min() >= pd.Timestamp("2006-06-30")
    assert sample.treated.mean() == pytest.approx(0.5, abs=0.05)
