"""A study's exhibits in memory, for the Python interface."""

from dataclasses import dataclass, replace
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from testyield.exhibits.catalogue import find
from testyield.exhibits.figures import Plot, annotate
from testyield.exhibits.notebook import to_html
from testyield.exhibits.tables import Table
from testyield.steps import Runner


@dataclass(frozen=True)
class Gallery:
    """Builds what the `study` lists from its `wiring`, as the workflow would, each time anew."""

    study: str
    wiring: Any
    run: Runner

    def build(self, name: str, *kinds: str, spec: str = "") -> Any:
        listing, kind = find(self.study, name, kinds)
        if not listing.is_wanted(self.wiring):
            raise ValueError(f"There is no '{name}' without the setting {listing.when}.")
        return self.run.afresh(listing.build(kind, self.wiring, spec))

    def table(self, name: str, spec: str = "") -> pd.DataFrame:
        exhibit = self.build(name, "table", "figure", "csv", spec=spec)
        return pd.DataFrame(exhibit.columns if isinstance(exhibit, Table | Plot) else exhibit)

    def plot(self, name: str, spec: str = "") -> Figure:
        plot = self.build(name, "figure", spec=spec)
        return annotate(plot.figure, plot.notes, self.wiring.simulated)

    def summary(self, name: str = "summary") -> str:
        """Without its list of files."""
        return str(replace(self.build(name, "summary"), files="").to_markdown())

    def html(self, *tables: str) -> str:
        layouts = [self.build(name, "table").layout for name in tables]
        return to_html(self.build("summary", "summary"), layouts)
