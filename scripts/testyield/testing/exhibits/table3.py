"""Table 3: the calibration, and the optimal threshold that follows from it."""

import math
from collections.abc import Sequence
from dataclasses import replace

from testyield.exhibits.tables import Layout, Table, by_column, printed
from testyield.testing.data.calibration import Calibration

# The words, the paper's symbol and the format of each value.
PARAMETERS = {
    "sensitivity": ("Test sensitivity", "s", "{:g}"),
    "fp": ("False positive rate", "fp", "{:g}"),
    "vsl": ("Value of a statistical life", "VSL", "${:,.0f}"),
    "benefit_share": ("Medical benefit of treatment", "MB", "{:g} VSL"),
    "harm_share": ("Medical cost of treatment", "MC", "{:g} VSL"),
    "test_cost": ("Financial cost of a test", "c", "${:,.0f}"),
    "treatment_cost": ("Financial cost of treatment", "CT", "${:,.0f}"),
}


def table3(calibration: Calibration, rates: Sequence[float]) -> Table:
    inherited = calibration.as_in_the_paper
    records, rows, fp = [], [], float(calibration.fp)
    for name, (words, symbol, form) in PARAMETERS.items():
        value = float(getattr(calibration, name))
        records.append({"parameter": name, "value": value, "fp": fp})
        if not math.isnan(value):
            rows.append([words + " *" * (name in inherited), symbol, form.format(value)])
    if calibration.largest_fp < 1:
        rows.insert(2, ["The largest that the data allow", "", f"{calibration.largest_fp:g}"])
    rows += [["Threshold at which a test is worth doing"]] * calibration.has_threshold
    for rate in dict.fromkeys([fp, *rates]):
        tau_star = replace(calibration, fp=rate).tau_star
        records.append({"parameter": "tau_star", "value": tau_star, "fp": float(rate)})
        if calibration.has_threshold:
            shown = printed(tau_star) or ("refuted" if rate > calibration.largest_fp else "none")
            rows.append([f"At a false positive rate of {rate:g}", "τ*", shown])
    records.append({"parameter": "largest_fp", "value": calibration.largest_fp, "fp": fp})
    source = "* From Abaluck et al. (2016), for chest CT and pulmonary embolism."
    notes = [source if inherited else "From testing.calibration, or at face value."]
    notes += ["The threshold is given directly."] * (not math.isnan(calibration.threshold))
    layout = Layout(
        "Table 3. Calibration", ["", "Symbol", "Value"], rows, [*notes, *calibration.verdict.notes]
    )
    return Table(by_column(records), layout)
