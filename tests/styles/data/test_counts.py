import numpy as np
import pandas as pd
import pytest

from support.styles_tools import analyse, table
from support.table_writers import FORMATS, write
from testyield.errors import InputError
from testyield.readers.read import read_frame
from testyield.styles.data.counts import DEFAULTS, fields, prepare
from testyield.styles.data.gather import gather
from testyield.styles.settings import CATEGORIES
from testyield.styles.simulate.model import simulate, true_values
from testyield.workflow.config import resolve


def read(path, **columns):
    styles = resolve({"styles": {"counts": {"path": str(path), **columns}}})["styles"]
    return gather(str(path), styles["counts"], styles["medicare"], CATEGORIES, 11).counts


def in_memory(frame):
    return prepare(read_frame(frame, list(fields(DEFAULTS).values())), {}, CATEGORIES).counts


def changed(column, value):
    frame = table(12).astype({column: object})
    frame.loc[4, column] = value
    return frame


FAULTS = [
    (changed("treated", 101), "'treated', data row 5: more are treated than there are patients"),
    (changed("treated", -1), "'treated'.*(negative|0 or more)"),
    (changed("patients", -100), "'patients'.*(negative|0 or more)"),
    (changed("treated", 0.25), "'treated'.*whole number"),
    (changed("treated", None), "'treated'.*(missing|empty)"),
    (changed("doctor", None), "'doctor'.*(missing|empty)"),
    (changed("year", 2018), "data row 5 and data row 6: a cell is repeated"),
    (changed("year", 201801), "'year', data row 5: it is not a year"),
    (changed("setting", "opiod"), "'opiod' has no category. Did you mean 'opioid'"),
    (changed("health", None), "'health', data row 5: the cell is empty, though"),
    (changed("health", "high"), "'health'.*number"),
    (table(12).assign(treated_max=0), "'treated_max'.*ends below its start"),
    (table(12).assign(treated_max=101), "'treated_max'.*more are treated"),
    (table(12).assign(health_sd=-1), "'health_sd'.*negative"),
    (table(12).drop(columns="patients"), "no column 'patients'"),
    (table(12).iloc[:0], "no rows"),
]


@pytest.mark.parametrize(("frame", "message"), FAULTS)
def test_files_and_frames_are_refused_alike(frame, message, tmp_path):
    frame.to_csv(tmp_path / "counts.csv", index=False)
    with pytest.raises(InputError, match=f"counts.csv.*{message}"):
        read(tmp_path / "counts.csv")
    with pytest.raises(InputError, match=message):
        analyse(frame)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"docter": "npi"}, "docter: there is no such key"),
        ({"health": "gain"}, "no column 'gain'"),
        ({"covariates": ["year"]}, "two roles"),
        ({"covariates": ["npi"]}, "looks like an id"),
        ({"covariates": ["age"]}, "'age'.*though this covariate holds numbers"),
        ({"estimators": ["ols"]}, "styles.estimators"),
        ({"categories": CATEGORIES | {"again": ["Mips"]}}, "listed twice"),
        ({"setting": None}, "one setting"),
    ],
)
def test_bad_arguments_are_refused(arguments, message):
    frame = table(30).eval("npi = doctor + 1000000000")
    frame["age"] = ["90+", *map(str, frame["doctor"][1:])]
    with pytest.raises(InputError, match=message):
        analyse(frame, **arguments)


@pytest.mark.parametrize("changes", [{"var_bta": 1}, {"cov_beta_theta": 1}])
def test_an_impossible_truth_is_refused(changes):
    with pytest.raises(InputError, match=r"styles\.simulate\.truth"):
        true_values(changes)


@pytest.mark.parametrize("name", FORMATS)
def test_every_format_gives_the_same_counts(name, tmp_path):
    frame = table(12).round(3)
    found = read(write(frame, tmp_path / "counts", name))
    pd.testing.assert_frame_equal(found, prepare(frame, {}, CATEGORIES).counts)


def test_spelling_and_empty_slopes_do_not_count():
    frame = table(12)
    untidy = frame.replace({"health": {0: np.nan}, "reward": {0: np.nan}})
    untidy["setting"] = [f" {s.upper()}" if i % 2 else s for i, s in enumerate(frame["setting"])]
    untidy = untidy.astype({"doctor": float, "patients": str}).rename(columns=str.title)
    before = untidy.copy()
    found, expected = (in_memory(each) for each in (untidy, frame))
    pd.testing.assert_frame_equal(found, expected)
    pd.testing.assert_frame_equal(untidy, before)


@pytest.mark.parametrize(
    "spell", ["{}-07".format, "{}-07-01".format, lambda y: pd.Timestamp(y, 7, 1)]
)
def test_months_and_dates_are_shares_of_a_year(spell, tmp_path):
    frame = table(12)
    dated = frame.assign(year=frame["year"].map(spell))
    dated.to_parquet(tmp_path / "counts.parquet")
    for counts in (in_memory(dated), read(tmp_path / "counts.parquet")):
        assert list(counts["year"]) == list(frame["year"] + 0.5)


def test_a_row_for_each_patient_gives_the_fit_of_their_counts():
    cells = simulate(60, years=2, patients=6).identical
    rows = cells.loc[cells.index.repeat(6)]
    rows = rows.assign(
        treated=np.where(rows.groupby(level=0).cumcount() < rows["treated"], "yes", "no")
    )
    single, summed = analyse(rows, patients=None).table(), analyse(cells).table()
    assert ((single["estimate"] - summed["estimate"]).abs() < 0.1 * summed["se"]).all()


def test_cells_without_patients_are_reported_but_not_counted_aloud():
    frame = table(12)
    frame.loc[:2, ["patients", "treated", "health"]] = [0, 0, np.nan]
    prepared = prepare(frame, {}, CATEGORIES)
    assert len(prepared.counts) == len(frame) - 3
    assert prepared.verdict.notes == ("Cells with no patients are left out (fewer than 11).",)
