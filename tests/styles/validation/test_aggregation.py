from support.styles_tools import assert_recovers
from testyield.styles.exhibits.validation import aggregation_table
from testyield.styles.settings import ARMS
from testyield.styles.simulate.model import TRUTH, simulate
from testyield.styles.validation.aggregation import fit_arm


def test_means_are_biased_when_patients_differ_and_integration_is_not():
    simulation = simulate(300, spread=0.75)
    fits = {arm: fit_arm(simulation, arm) for arm in ARMS}
    table = aggregation_table([*fits.values()], {"truth": {}, "spread": 0.75})
    rows = table.tidy.set_index(["arm", "parameter"])
    bias = (rows["bias"] / rows["se"]).abs()
    assert bias["means", "mean_beta"] > 3
    assert bias["integrated"].max() < 3
    assert_recovers(fits["integrated"], TRUTH)
