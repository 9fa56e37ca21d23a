"""The flow from all visits to the estimation sample."""

import numpy as np
import pandas as pd

from testyield.disclosure.counts import hide_steps
from testyield.disclosure.people import Tally
from testyield.exhibits.tables import Layout, Table, printed
from testyield.stats.linear import Ints
from testyield.testing.data.visits import outcomes
from testyield.testing.exhibits.style import Record, Style, capital

COUNTS = ["visits", "tested", "positive"]


def attrition(flow: Record, table: pd.DataFrame, min_tests: int, style: Style) -> Table:
    """`flow` has the steps up to the visit table. The `min_tests` rule is added here.

    It also lists patients whose visits were `removed`, each as the last step that counts the
    visit, whether it was tested, whether it was positive, and the id. Enough of them to show that
    a cell is large will do.
    """
    visits = table.filter(["patient", "doctor", "tested", "positive"])
    tests = visits.groupby("doctor", observed=True)["tested"].transform("sum")
    kept = visits[tests >= min_tests]
    last = {"step": f"{capital(style.plural('doctor'))} with at least {min_tests} tests"}
    counts = {
        "visits": len(kept),
        "tested": kept["tested"].sum(),
        "positive": kept["positive"].sum(),
    }
    tidy = pd.DataFrame([*flow["steps"], last | counts])[["step", *COUNTS]]

    hidden = np.zeros(len(tidy), dtype=bool)
    last_step = len(tidy) - 2 + (tests >= min_tests).to_numpy(np.intp)
    for name, patients in zip(COUNTS, _patients(flow, visits, last_step), strict=True):
        # A column is hidden with the one before it, whose parts it would give away.
        hidden |= hide_steps(patients, style.min_cell)
        tidy[name] = tidy[name].astype("Int64").mask(hidden)
    notes = ["Each row counts what remains after its step.", *flow["notes"]]
    if hidden.any():
        notes.append(f"Empty cells would reveal a count of fewer than {style.min_cell}.")
    rows = [
        [row[0], *(printed(n, ",.0f") for n in row[1:])] for row in tidy.itertuples(index=False)
    ]
    header = ["Step", capital(style.plural("visit")), "Tested", "Positive"]
    return Table(tidy, Layout("Sample attrition", header, rows, notes))


def _patients(flow: Record, visits: pd.DataFrame, last_step: Ints) -> list[Tally]:
    """For each of COUNTS, whom it counts, and whom it leaves of the one before."""
    ids = visits.get("patient", pd.Series(range(len(visits))))
    kept = visits[["tested", "positive"]].fillna(False).assign(step=last_step, patient=ids.array)
    removed = pd.DataFrame(flow["removed"], columns=["step", *COUNTS[1:], "patient"])
    if len(removed):
        kept["patient"] = kept["patient"].astype("str")
    both = pd.concat([removed.astype(kept.dtypes), kept])
    step, patient = both["step"].to_numpy(), both["patient"].factorize()[0]
    untested, negative, positive = outcomes(*(both[name].to_numpy(bool) for name in COUNTS[1:]))
    columns = [step >= 0], [~untested, untested], [positive, negative]
    return [Tally.of(step, patient, *kinds, groups=len(flow["steps"]) + 1) for kinds in columns]
