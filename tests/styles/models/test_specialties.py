import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from support.styles_tools import analyse, read_medicare

SIZE, CATEGORIES = 600, {"d": ["opioid"], "b": ["upcoding"]}


@pytest.fixture(scope="module")
def counts():
    """Nothing carries over, but surgeons treat more in both settings, each by its own amount."""
    rng, doctor = np.random.default_rng(0), np.arange(SIZE)
    surgeon = doctor % 3 == 0
    specialty = np.where(doctor < 5, "Rare", np.where(surgeon, "Surgery", "Family"))
    parts = [
        {"doctor": doctor, "setting": setting, "specialty": specialty, "patients": 200}
        | {"treated": rng.binomial(200, expit(rng.normal(-1.5 + gap * surgeon, 0.5)))}
        for setting, gap in (("opioid", 2), ("upcoding", 1))
    ]
    return pd.concat(map(pd.DataFrame, parts))


def test_specialty_does_not_pass_for_style(counts):
    within, pooled = (
        analyse(counts, year=None, categories=CATEGORIES, specialty=column)
        for column in ("specialty", None)
    )
    fit = within.fits["mle"]
    truth = {"total_var_beta_opioid": 0.25, "total_cov_beta_opioid_beta_upcoding": 0}
    truth |= {"specialty_Surgery_opioid": 2, "specialty_Surgery_upcoding": 1}
    for name, value in truth.items():
        assert abs(fit[name].estimate - value) < 3 * fit[name].se < 0.2, name
    assert within.table("correlations")[["observed", "implied"]].abs().max(axis=None) < 0.1
    assert "is not shown to carry over" in within.summary()
    assert "595 doctors" in within.summary() and "Rare" not in within.table().to_csv()
    assert pooled.fits["mle"]["var_beta"].estimate > 0.3


def test_a_specialty_among_the_covariates_is_the_specialty(counts):
    result = analyse(counts, year=None, categories=CATEGORIES, covariates=["specialty"])
    assert not result.table()["parameter"].str.startswith("effect_").any()


def test_medicares_files_give_the_specialty_to_a_joined_table(tmp_path):
    part_d = "Prscrbr_NPI,Prscrbr_Type,Tot_Clms,Tot_Benes,Opioid_Tot_Benes,Antbtc_Tot_Clms,"
    part_d += "Bene_Avg_Risk_Scre\n1000000001,Dentist,90,40,20,30,1\n"
    part_d += "1000000002,Urology,90,40,0,0,1\n"
    path = tmp_path / "mips.csv"
    path.write_text("doctor,setting,year,patients,treated\n1000000002,mips,2021,9,3\n")
    found = read_medicare(tmp_path, part_d, counts={"path": str(path)})[0].counts
    assert list(found["specialty"]) == ["Urology", *["Dentist", "Urology"] * 2]
    assert "specialty" not in read_medicare(tmp_path, part_d, within_specialty=False)[0].counts
    trimmed = read_medicare(tmp_path, part_d.replace("Prscrbr_Type", "other"))[0]
    assert trimmed.verdict.status == "weak" and "specialties" in trimmed.verdict.reason
