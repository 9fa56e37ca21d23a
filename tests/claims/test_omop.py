"""OMOP's types, statuses, periods and optional links."""

import pandas as pd

from support.claims_cases import build, save, tables


def omop(visits, procedures, conditions, observations=None):
    day = "2018-06-15"
    frames = tables(
        visits="visit_occurrence_id person_id visit_concept_id visit_source_value\n" + visits,
        procedures="visit_occurrence_id person_id procedure_type_concept_id provider_id "
        "procedure_source_value\n" + procedures,
        conditions="visit_occurrence_id person_id condition_type_concept_id "
        "condition_status_concept_id condition_source_value\n" + conditions,
    )
    frames["visits"] = frames["visits"].assign(
        visit_start_date=day, visit_end_date=day, provider_id="10", care_site_id="5"
    )
    frames["procedures"]["procedure_date"] = frames["conditions"]["condition_start_date"] = day
    if observations:
        header = "visit_occurrence_id person_id observation_source_value\n"
        frames["observation"] = tables(o=header + observations)["o"].assign(observation_date=day)
    people = pd.DataFrame({"person_id": range(1, 9), "year_of_birth": 1935})
    return frames | {"person": people}


def test_omops_types_and_statuses(tmp_path):
    emergencies = [(1, 1), (2, 2), (3, 3), (4, 4), (5, 5), (7, 6)]
    frames = omop(
        "1 1 262 - \n 2 2 262 - \n 3 3 262 - \n 4 4 9203 - \n 5 5 9203 - \n 6 5 8717 -"
        "\n 7 6 9203 - \n 8 6 32037 -",
        "".join(f"{v} {p} 32873 10 99284 \n {v} {p} 32873 20 71275 \n" for v, p in emergencies)
        + "4 4 32846 9 99285",
        """1 1 32855 32902 I26.99
           2 2 32855 32890 I26.99
           3 3 32873 32902 I26.99
           6 5 32873 32902 I26.99
           8 6 32855 32902 I26.99""",
    )
    cohort = build(save(frames, tmp_path), fee_for_service=False)
    assert cohort.having("positive") == {"1", "6"}
    assert cohort.visits["doctor"].tolist() == ["10"] * 6


def test_omop_with_codes_in_the_visit_and_observation_tables(tmp_path):
    frames = omop(
        "1 1 9203 99285 \n 2 1 9201 - \n 3 2 9203 99285 \n 4 3 9203 -",
        "1 1 32873 20 71275",
        "2 1 32855 32902 I26.99",
        # A fall is trauma. The laboratory panel 80053 is no skull fracture.
        "3 2 W19.XXXA \n 1 1 80053",
    )
    cohort = build(save(frames, tmp_path), fee_for_service=False)
    assert cohort.patients == cohort.having("positive") == {"1"}


def test_a_diagnosis_without_a_visit_belongs_to_the_stay_of_its_date(tmp_path):
    frames = omop(
        "1 1 9201 - \n 2 2 9201 - \n 3 3 9201 - \n 4 4 9203 - \n 5 5 581385 - \n 6 1 9203 -",
        "".join(f"- {p} 32873 10 99284 \n - {p} 32873 20 71275-26 \n" for p in range(1, 6)),
        """- 1 32853 - I26.99
           0 2 32817 - I26.99
           - 3 32873 - I26.99
           - 4 32817 - I26.99
           5 5 32817 - I26.99""",
    )
    cohort = build(save(frames, tmp_path), fee_for_service=False)
    assert len(cohort.having("tested")) == 5
    assert cohort.having("positive") == {"1", "2", "5"}


def test_the_doctor_may_be_on_the_visit_and_the_specialty_in_its_own_table(tmp_path):
    frames = omop(
        "1 1 9203 - \n 2 2 9203 - \n 3 3 9201 - \n 4 3 9203 - \n 5 4 9203 - \n 6 2 9202 -",
        """1 1 32873 -  99284
           - 2 32873 0  99284
           3 3 32873 -  99284
           5 4 32873 15 99285
           5 4 32873 16 99284""",
        "3 3 32855 - J18.9",
    )
    frames["visits"]["provider_id"] = ["11", "12", "13", "14", "15", "9"]
    kinds = {"provider_id": ["11", "16"], "specialty_concept_id": ["38004487", "38004510"]}
    frames["provider"] = pd.DataFrame(kinds)
    visits = build(save(frames, tmp_path), fee_for_service=False).visits
    assert visits["doctor"].tolist() == ["11", "12", "14", "16"]
    assert visits["within"].tolist() == [1, 0, 0, 0]
    assert set(visits["site"]) == {"5"}


def test_history_and_follow_up_end_with_the_observation_period(tmp_path):
    procedures = "".join(f"- {p} 32873 10 99284 \n" for p in range(1, 7))
    frames = omop("1 8 9201 -", procedures + "- 8 32873 10 36415", "1 8 32855 - J18.9")
    frames["procedures"].loc[6, "procedure_date"] = "2017-01-01"
    frames |= tables(
        periods="""person_id observation_period_start_date observation_period_end_date
            1 2016-01-01 2018-07-15
            2 2016-01-01 2018-07-14
            3 2018-01-01 2018-06-30
            3 2018-07-01 2020-12-31
            4 2016-01-01 2018-06-20
            5 2016-01-01 2018-06-14
            6 2016-01-01 2018-06-30
            6 2018-07-02 2020-12-31""",
        death="person_id death_date \n 4 2018-06-20",
    )
    cohort = build(save(frames, tmp_path), fee_for_service=False)
    assert cohort.patients == {"1", "2", "3", "4", "6"}
    assert set(cohort.visits.dropna(subset="missed")["patient"]) == {"1", "3", "4"}
    assert cohort.having("short_history") == {"3"}
