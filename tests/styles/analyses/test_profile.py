from testyield.styles.analyses.profile import profile


def test_only_the_likelihood_by_doctor_sees_the_covariances(study):
    points = profile(study.sample.design, study.fits["mle"]).set_index(["estimator", "multiple"])
    change = points["log_likelihood_change"]
    assert change["per_cell"].abs().max() < 1e-6
    assert change["mle"].idxmax() == 1
    assert change["mle", 0] < -100
