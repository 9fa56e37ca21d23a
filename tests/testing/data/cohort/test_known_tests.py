"""Each shipped test, and what a cohort inherits."""

import pandas as pd
import pytest

from support.claims_cases import Claims, build, read
from testyield.errors import InputError
from testyield.testing.data.cohort.definition import define
from testyield.testing.data.cohort.known_tests import has_the_papers_codes, shipped
from testyield.testing.simulate.claims import simulate
from testyield.workflow.config import resolve


def settings(**cohort):
    return resolve({"testing": {"cohort": cohort}})["testing"]["cohort"]


@pytest.mark.parametrize("name", sorted(shipped().keys() - {"chest_ct"}))
def test_the_cohort_finds_what_the_simulator_drew(name, tmp_path):
    """The years span both code systems."""
    sizes = {"visits": 8000, "doctors": 10, "sites": 2, "first_year": 2010}
    simulate(tmp_path, sizes, 1, settings(test=name))
    found, drawn = build(tmp_path / "claims", test=name).visits, read(tmp_path / "visits.parquet")
    columns = ["patient", "date", "tested", "positive", "missed", "missed_later"]
    pd.testing.assert_frame_equal(found[columns], drawn[columns], check_dtype=False)
    assert min(drawn["positive"].sum(), drawn["missed"].sum()) > 5


def test_other_codes_inherit_nothing_of_chest_ct():
    own = settings(
        test_codes=["70450"], diagnosis="bleeding", codes={"prior_fall": {"icd9": "E888"}}
    )
    found = define(own)
    assert (found.exclusions, found.workup_codes) == ((), ())
    assert [name for name in found.conditions if name.startswith("prior_")] == ["prior_fall"]
    assert not has_the_papers_codes(own)
    with pytest.raises(InputError, match="nothing says what makes this test positive"):
        define(settings(test_codes=["70450"]))


def test_chest_ct_has_no_other_tests_covariates():
    found = define(settings(test_codes=["71275"]))
    assert [name for name in found.conditions if "prior" in name] == ["prior_pe", "prior_dvt"]
    assert len(found.exclusions) == 5


def test_a_procedure_is_the_outcome_within_its_days_and_a_miss_after_them(tmp_path):
    claims = Claims()
    for name, tested_on, treated_on in [
        ("soon", 3, 10),
        ("late", 0, 11),
        ("missed", 4, 11),
        ("before", 0, -1),
    ]:
        claims.visit(name).line(name, tested_on, hcpcs="93015").line(
            name, treated_on, hcpcs="92928"
        )
    cohort = claims.build(tmp_path, test="stress_test")
    assert cohort.having("tested") == {"soon", "late", "before"}
    assert (cohort.having("positive"), cohort.having("missed")) == ({"soon"}, {"missed"})


def test_a_bad_list_fails_in_the_dry_run(tmp_path, run_workflow):
    config = {"testing": {"cohort": {"codes": {"pe": {"icd9": "I26"}}}}}
    assert "not a code" in run_workflow(tmp_path, config, "-n", succeeds=False).stdout
