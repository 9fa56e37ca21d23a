"""Part D by Provider and Drug. The tests build their files from CMS's column names."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

from support.styles_tools import cells
from support.styles_tools import read_medicare as read
from testyield.errors import InputError
from testyield.styles.data.medicare import hidden_claims
from testyield.styles.models.fit import fit
from testyield.styles.models.sample import select

BY_PROVIDER = """Prscrbr_NPI,Tot_Clms,Tot_Benes,Opioid_Tot_Benes,Antbtc_Tot_Clms,Bene_Avg_Risk_Scre
1000000001,1200,150,30,0,1.5
1000000002,300,40,0,20,0.9
1000000003,90,20,0,12,1.1
"""
BY_DRUG = """Prscrbr_NPI,Brnd_Name,Gnrc_Name,Tot_Clms,Tot_Benes
1000000001,Alprazolam,Alprazolam,40,12
1000000001,Xanax,Alprazolam,11,
1000000001,Librax,Chlordiazepoxide/Clidinium Br,15,
1000000001,Lipitor,Atorvastatin Calcium,200,45
1000000002,Alprazolam,Alprazolam,25,
1000000002,Byfavo,Remimazolam Besylate,12,
1000000009,Alprazolam,Alprazolam,99,30
"""
OLD = "npi,drug_name,generic_name,total_claim_count,bene_count"


@pytest.mark.parametrize("text", [BY_DRUG, OLD + BY_DRUG[BY_DRUG.index("\n") :].upper()])
def test_claims_add_up_over_brands_and_mixtures_and_a_missing_row_is_up_to_ten(tmp_path, text):
    prepared, categories = read(tmp_path, BY_PROVIDER, by_drug=text)
    assert categories == {"part_d": ["opioid", "benzo", "antibiotic"]}
    found = {doctor: cell for (name, doctor), cell in cells(prepared).items() if name == "benzo"}
    assert found == {"1": [1200, 66, 66], "2": [300, 25, 45], "3": [90, 0, 30]}
    assert list(prepared.counts.query("setting == 'benzo'")["health"]) == [1.5, 0.9, 1.1]
    assert prepared.verdict.status == "weak"
    assert "no row of clobazam, clonazepam" in prepared.verdict.reason


def test_a_class_is_the_users_and_matches_whole_words(tmp_path):
    classes = [{"setting": "statin", "generics": ["ATORVASTATIN", "azolam", "o'brien (x"]}]
    prepared, _ = read(tmp_path, BY_PROVIDER, by_drug=BY_DRUG, drug_classes=classes)
    assert cells(prepared)["statin", "1"] == [1200, 200, 200]


OTHER_YEAR = [{"path": "d.csv", "year": 2020}]


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"d": None, "part_d": OTHER_YEAR}, "2021 has no file by Provider"),
        ({"by_drug": BY_PROVIDER}, "no column 'Brnd_Name' or 'drug_name'"),
        ({"by_drug": BY_DRUG.replace("Xanax", "Alprazolam")}, "two rows for one drug"),
        ({"by_drug": BY_DRUG.replace(",25,", ",301,")}, "more claims of benzo here"),
        ({"by_drug": BY_DRUG.replace(",25,", ",2,")}, "10 claims or fewer"),
        ({"by_drug": BY_DRUG.replace("100000000", "100000001")}, "none of its prescribers"),
        ({"d": BY_PROVIDER.replace(",90,", ",9000,")}, "an extract or is cut short"),
        ({"drug_classes": [{"setting": "z", "generics": ["zolpidem"]}]}, "no drug of 'z'"),
        ({"drug_classes": [{"setting": "Opioid", "generics": ["codeine"]}]}, "two settings"),
    ],
)
def test_files_that_do_not_belong_together_are_refused(tmp_path, changes, message):
    with pytest.raises(InputError, match=message) as raised:
        read(tmp_path, **{"d": BY_PROVIDER, "by_drug": BY_DRUG} | changes)
    assert "10000000" not in str(raised.value)


def test_the_interval_has_the_mean_of_the_dirichlet_multinomial_likelihood(monkeypatch):
    alpha = np.array([9.0, 5.0, 2.0])
    monkeypatch.setattr(hidden_claims, "_fit", lambda *_: alpha)
    splits = np.array([[20, *hidden] for hidden in product(range(11), repeat=2)])
    chances = stats.dirichlet_multinomial.pmf(splits, alpha, splits.sum(axis=1))
    hidden = splits[:, 1:].sum(axis=1)
    mean = np.average(hidden, weights=chances)
    sd = np.average((hidden - mean) ** 2, weights=chances) ** 0.5
    claims = np.array([[20, np.nan, np.nan], [20, 30, 40]])
    (least, none), (most, nothing) = hidden_claims.hidden_claims(claims, np.ones(2), True)
    assert (least + most) / 2 == pytest.approx(mean, abs=0.5)
    assert np.arange(least, most + 1).std() == pytest.approx(sd, abs=0.3)
    assert none == nothing == 0


def prescribing(size, volume=7):
    """Both files as text, and each doctor's whole count of the class."""
    rng, names = np.random.default_rng(0), ["Alprazolam", "Lorazepam", "Clonazepam", "Diazepam"]
    npi, totals = 10**9 + np.arange(size), rng.lognormal(volume, 1, size).astype(int) + 50
    whole = rng.binomial(totals, expit(rng.normal(-3.8, 0.8, size)))
    claims = rng.multinomial(whole, rng.dirichlet([2, 1.5, 1, 0.5], size))
    rows = pd.DataFrame({"Prscrbr_NPI": npi.repeat(4), "Tot_Clms": claims.ravel()})
    rows = rows.assign(Brnd_Name=names * size, Gnrc_Name=names * size).query("Tot_Clms > 10")
    doctors = pd.DataFrame({"Prscrbr_NPI": npi, "Tot_Clms": totals, "Bene_Avg_Risk_Scre": 1})
    doctors = doctors.assign(Tot_Benes=50, Opioid_Tot_Benes=0, Antbtc_Tot_Clms=0)
    return doctors.to_csv(index=False), rows.to_csv(index=False), whole


def test_likely_rows_come_close_to_the_fit_of_the_whole_counts(tmp_path):
    d, by_drug, whole = prescribing(1500)
    likely, bounds = (
        read(tmp_path, d, by_drug=by_drug, missing_rows=rule, within_specialty=False)[0]
        for rule in ("likely", "bounds")
    )
    assert likely.verdict.status == "ok"
    assert "holds only the listed classes" in likely.verdict.reason
    tables = [each.counts.query("setting == 'benzo'") for each in (likely, bounds)]
    tables.append(tables[0].assign(treated=whole, treated_max=whole))
    fits = [fit(select(each, {"d": ["benzo"]})) for each in tables]
    variances = [each["total_var_beta_benzo"].estimate for each in fits]
    assert variances[0] == pytest.approx(variances[2], rel=0.1)
    assert variances[1] < 0.8 * variances[2]
    means = [each["intercept_benzo"].estimate for each in fits]
    assert means[0] == pytest.approx(means[2], abs=0.06)


def test_a_class_that_most_doctors_have_no_row_of_is_weak(tmp_path):
    d, by_drug, _ = prescribing(300, volume=5)
    verdict = read(tmp_path, d, by_drug=by_drug)[0].verdict
    assert verdict.status == "weak"
    assert "Over two thirds" in verdict.reason
