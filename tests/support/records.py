"""Raw health records for the guidelines study, built case by case."""

import pandas as pd

VISIT = pd.Timestamp("2010-06-01")
SPAN = {"first_date": "2000-01-01", "last_date": "2020-01-01"}


def records(cases, visit=VISIT):
    """Each case changes a patient who enters the cohort. Events are (days from the visit, ...)."""
    usual = {
        "af": [-10, 20],
        "seen": [-1200, 200],
        "encounters": [(0, "d1", "s1", "primary_care")],
        "diagnoses": [],
        "prescriptions": [(-400, "aspirin")],
    }
    columns = {"encounters": ["doctor", "site", "kind"], "diagnoses": ["code"]}
    columns["prescriptions"] = ["drug"]
    cases = {name: usual | changes for name, changes in cases.items()}
    for case in cases.values():
        case["diagnoses"] = [*case["diagnoses"], *((day, "42731") for day in case["af"])]
        case["diagnoses"] += [(day, "7242") for day in case["seen"]]
    tables = {
        table: pd.DataFrame(
            [
                (name, visit + pd.Timedelta(days=day), *rest)
                for name, case in cases.items()
                for day, *rest in case[table]
            ],
            columns=["patient", "date", *own],
        )
        for table, own in columns.items()
    }
    births = [case.get("born", "1935-06-01") for case in cases.values()]
    people = {"patient": list(cases), "birth_date": births, "sex": "M", "race": "white"}
    return {"patients": pd.DataFrame(people), **tables}


def having(frame, column):
    return set(frame["patient"][frame[column].astype(bool)])
