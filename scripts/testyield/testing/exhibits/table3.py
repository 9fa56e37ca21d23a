"""Table 3: the calibration, and the optimal threshold that follows from it."""

from collections.abc import Sequence
from dataclasses import asdict, replace

from testyield.exhibits.tables import Layout, Table, by_column, cell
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
    records, rows = [], []
    for name, value in asdict(calibration).items():
        words, symbol, form = PARAMETERS[name]
        records.append({"parameter": name, "value": float(value), "fp": float(calibration.fp)})
        rows.append([words, symbol, form.format(value)])
    rows.append(["Optimal threshold"])
    for fp in dict.fromkeys([calibration.fp, *rates]):
        tau_star = replace(calibration, fp=fp).tau_star
        records.append({"parameter": "tau_star", "value": tau_star, "fp": float(fp)})
        rows.append([f"At a false positive rate of {fp:g}", "τ*", cell(tau_star)])
    source = "These are the values of Abaluck et al. (2016), for chest CT and pulmonary embolism."
    notes = [source if calibration == Calibration() else "From testing.calibration."]
    layout = Layout("Table 3. Calibration", ["", "Symbol", "Value"], rows, notes)
    return Table(by_column(records), layout)
