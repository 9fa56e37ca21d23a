"""Lab values and vital signs as records hold them, and ids that pass for quantities."""

import numpy as np
import pandas as pd
import pytest

from testyield.errors import InputError
from testyield.readers.columns import Field
from testyield.readers.covariates import missing_notes
from testyield.readers.read import read_frame, read_table
from testyield.stats.covariates import encode

ROWS = 3000


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def read(values, unit=None, **options):
    frame = pd.DataFrame({"lab": values, "unit": "one" if unit is None else unit})
    return read_frame(frame, [Field("lab", "covariate"), Field("unit", "id")], options)


@pytest.mark.parametrize("share", [0.02, 0.5, 0.9])
@pytest.mark.parametrize(
    "words", [("<0.27", "Not done", ">20"), (" ≤ 0,27", "HEMOLYZED", "Greater than 20.0")]
)
def test_a_lab_value_is_a_number_with_flags(rng, tmp_path, words, share):
    lab = 0.27 + rng.lognormal(0, 0.7, ROWS).round(2)
    kind = rng.choice(4, ROWS, p=[*[share / 3] * 3, 1 - share])
    cells = np.where(kind == 3, np.char.mod("%.2f", lab), np.array([*words, ""])[kind])
    pd.DataFrame({"row": "r", "lab": cells}).to_csv(tmp_path / "t.csv", index=False)
    read_table(tmp_path / "t.csv", [Field("lab", "covariate")]).to_parquet(tmp_path / "t.parquet")
    frame = pd.read_parquet(tmp_path / "t.parquet")
    x = encode(frame, ["lab"])
    assert x.names == ["lab", "lab=(missing)", "lab=(below the limit)", "lab=(above the limit)"]
    assert (x.dense()[:, 1:] == (kind[:, None] == [1, 0, 2])).all()
    assert x.column(0)[kind == 3] == pytest.approx(lab[kind == 3])
    assert x.column(0)[kind == 0] == pytest.approx(lab[kind == 3].min())
    assert missing_notes(frame, ["lab"], 11)[-1].endswith("a flag that marks it: lab.")


def test_other_words_never_make_a_dummy_of_each_number(rng):
    cells = np.where(
        rng.random(ROWS) < 0.7, "See comment", rng.integers(300, size=ROWS).astype(str)
    )
    with pytest.raises(InputError, match=r"column 'lab'.*not a number"):
        read(cells)


@pytest.mark.parametrize("bands", [["<18", "18-64", ">64"], ["0", "1", "2", ">2", "Unknown"]])
def test_bands_stay_levels(bands):
    assert set(read(bands * 20)["lab"].cat.categories) == set(bands)


@pytest.mark.parametrize("codes", [[-999], [999], [-1], [0], [9998, 9999], [-99, 999.9]], ids=str)
@pytest.mark.parametrize("share", [0.002, 0.05])
@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_code_is_missing_and_named(rng, caplog, codes, share, dtype):
    sodium, coded = rng.normal(139, 4, ROWS).round(), rng.random(ROWS) < share
    sodium[0], coded[0] = 13_900, False
    values = np.where(coded, rng.choice(codes, ROWS), sodium).astype(dtype)
    np.testing.assert_array_equal(read(values)["lab"], np.where(coded, np.nan, sodium))
    assert f"column 'lab': {codes[0]} " in caplog.text
    assert read(values, numbers=["lab"])["lab"].notna().all()


@pytest.mark.parametrize("code", [-999, -9, 999])
def test_a_code_is_found_in_a_long_tail(rng, code):
    coded = rng.random(ROWS) < 0.05
    lab = np.where(coded, code, rng.lognormal(6.5, 1.2, ROWS).round())
    assert (read(lab)["lab"].isna() == (lab == code)).all()


def test_true_values_that_look_like_codes_stay(rng, caplog):
    honest = {
        "saturation": 99 - rng.poisson(1.5, ROWS),
        "top-coded age": rng.normal(80, 12, ROWS).round().clip(18, 99),
        "balance": rng.normal(0, 700, ROWS).round(),
        "sedation score": rng.integers(-5, 5, ROWS),
        "count": rng.poisson(2, ROWS),
        "dose": rng.choice([0, 20, 40], ROWS),
        "spending": rng.gamma(1, 900, ROWS).round() * (rng.random(ROWS) < 0.3),
    }
    for name, values in honest.items():
        assert (read(values)["lab"] == values).all(), name
    assert not caplog.text


def test_a_wild_value_is_named_in_every_studys_notes(rng, caplog):
    frame = read(np.r_[9898, rng.normal(90, 15, ROWS).round()])
    for text in (caplog.text, *missing_notes(frame, ["lab"], 11)):
        assert "nearest usual value: lab." in text
    assert missing_notes(frame, ["lab"], 11)


@pytest.mark.parametrize("units", [30, 1000])
def test_a_short_id_is_refused_and_a_units_quantity_is_not(rng, units):
    unit = rng.integers(units, size=ROWS)
    numbered, drawn = rng.permutation(units), rng.choice(9000, units, replace=False) + 1000
    for ids in (numbered + 1, 100 + 10 * numbered, drawn):
        with pytest.raises(InputError, match=r"column 'lab'.*looks like an id.*'unit'"):
            read(ids[unit], unit)
        assert (read(ids[unit], unit, numbers=["lab"])["lab"] == ids[unit]).all()
    for _ in range(20):
        age, volume = rng.integers(25, 70, units), rng.normal(4000, 1200, units).clip(1000).round()
        for quantity in (age, volume, rng.lognormal(10.8, 0.4, units).round()):
            assert (read(quantity[unit], unit)["lab"] == quantity[unit]).all()
