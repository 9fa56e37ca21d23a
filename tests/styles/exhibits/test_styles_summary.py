"""The summary is plain, and says only what applies."""

import re
from dataclasses import replace

from support.styles_tools import analyse, table
from testyield.styles.analyses.wald import wald_tests
from testyield.styles.exhibits.summary import build_summary


def test_a_sound_fit_has_an_answer_with_intervals_and_no_symbol_or_warning(study):
    summary = study.summary()
    assert "**Some of a doctor's style carries over between categories" in summary
    assert not re.search("[βθπ_]|Warnings|Not computed|Notes", summary)
    share = study.table("tests").set_index("test").loc["lasting_share_theta_mips"]
    middle, reach = share["estimate"], 1.96 * share["se"]
    row = next(line for line in summary.splitlines() if re.match(r"\| mips +\| .*reward", line))
    assert f"{middle:.0%} ({middle - reach:.0%} to {middle + reach:.0%})" in row


def test_rival_estimators_appear_only_where_they_reject_the_model():
    result = analyse(table().query("setting == 'opioid'"), estimators=["poisson", "per_cell"])
    assert result.fits["poisson"].verdict.status == "weak"
    assert not re.search("(?i)poisson|cell|Warnings", result.summary())
    rejecting = replace(result.fits["mle"], estimator="gmm", details={"hansen_p": 1e-5})
    fits, pairs = [result.fits["mle"], rejecting], result.table("correlations")
    assert "does not describe" in build_summary(result.sample, fits, [], pairs, False).to_markdown()


def test_one_setting_is_told_how_much_doctors_differ_and_nothing_of_categories():
    result = analyse(table().query("setting == 'opioid'"), categories={"all": ["opioid"]})
    assert "only one setting" in result.summary()
    assert f"| {result.fits['mle']['total_var_beta_opioid'].estimate:.4f} (" in result.summary()
    assert not re.search("categor|Share|Not computed", result.summary())


def test_one_category_cannot_show_what_carries_over():
    summary = analyse(table().query("setting == ['opioid', 'benzo']")).summary()
    assert "**These settings cannot show whether style carries over" in summary
    assert "Add such a setting in another category" in summary


def test_styles_that_clearly_correlate_carry_over_though_no_one_kind_is_shown_to(study):
    fit = study.fits["mle"]
    tests = [replace(t, se=1.0) for t in wald_tests(study.sample.design, fit)]
    pairs = study.table("correlations")
    for se, words in (
        (pairs["styles_se"], "Some of a doctor's style"),
        (1.0, "Style is not shown"),
    ):
        summary = build_summary(study.sample, [fit], tests, pairs.assign(styles_se=se), False)
        assert summary.sections[0].lead.startswith(words)
