"""The exhibits that a study lists, and whether a notebook's equal the workflow's."""

import pandas as pd

from testyield.exhibits.catalogue import catalogue
from testyield.exhibits.tables import write_csv


def listed(study, *kinds):
    """The names of those that come from the user's data."""
    own = (listing for listing in catalogue(study) if not listing.simulated)
    return [listing.name for listing in own if {*kinds} & {*listing.builders}]


def assert_as_written(result, folder, names, simulated, scratch):
    assert result.summary() == (folder / "summary.md").read_text()
    for name in names:
        write_csv(scratch / "notebook.csv", result.table(name), simulated)
        tables = map(pd.read_csv, (scratch / "notebook.csv", folder / f"{name}.csv"))
        pd.testing.assert_frame_equal(*tables, rtol=1e-6, obj=name)
