"""What a call from Python returns: every figure and table of the default run, made on request."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, partial
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from testyield.exhibits.figures import Plot, annotate
from testyield.exhibits.notebook import to_html
from testyield.exhibits.summary import Summary
from testyield.exhibits.tables import Table
from testyield.files import plain
from testyield.testing.data.visit_table import flow
from testyield.testing.data.visits import Visits
from testyield.testing.estimate.checks import Checks
from testyield.testing.evidence.counted import counted
from testyield.testing.evidence.figures import FIGURES as EVIDENCE_FIGURES
from testyield.testing.evidence.findings import TABLES as EVIDENCE_TABLES
from testyield.testing.evidence.findings import Evidence
from testyield.testing.evidence.study import Predicted, predict_by, weigh_by
from testyield.testing.exhibits import record, welfare_tables
from testyield.testing.exhibits.appendix_table1 import appendix_table1
from testyield.testing.exhibits.by_scale import scale_figure
from testyield.testing.exhibits.figure2 import figure2
from testyield.testing.exhibits.figure3 import figure3
from testyield.testing.exhibits.identification import specifications
from testyield.testing.exhibits.misweighting import both_shapes, named_findings
from testyield.testing.exhibits.splits import Split, choose
from testyield.testing.exhibits.style import Style
from testyield.testing.exhibits.summary import build_summary
from testyield.testing.exhibits.table1 import table1
from testyield.testing.exhibits.table2 import table2
from testyield.testing.exhibits.table3 import table3
from testyield.testing.headline import headline
from testyield.testing.results import Results
from testyield.testing.settings import values
from testyield.testing.welfare.by_scale import results_by_scale
from testyield.testing.welfare.calibration import Calibration
from testyield.testing.welfare.scenarios import TABLE_5, scenario_rows, table4_rows


@dataclass(frozen=True, repr=False)
class TestingResult:
    """What the testing study found.

    In a notebook it shows as its summary, with the main tables folded beneath. Where a method takes
    a `spec`, the default is the one that leads. It holds the visits, so do not export the object.
    """

    __test__ = False  # Its name would make pytest collect it.

    _specs: Mapping[str, Results]
    _checks: Checks
    _table: pd.DataFrame
    _config: Mapping[str, Any]
    _style: Style

    @cached_property
    def headline(self) -> dict[str, Any]:
        """What ``headline.json`` holds: the leading spec, and its figures with 95% intervals."""
        specs, style = list(self._specs.values()), self._style
        draws = self._settings["headline"]["replicates"], self._config["seed"]
        skill = self._evidence.equal_skill
        found = headline(specs, self._checks, skill, self._calibration, *draws, style.min_cell)
        named = named_findings(both_shapes(specs, self._checks, found["exhibits"], style))
        return dict(plain(found | {"misweighted": named, "simulated": style.simulated}))

    @cached_property
    def estimates(self) -> dict[str, dict[str, Any]]:
        """Each spec's ``estimates.json``, with its ``welfare`` and its ``turning_points``."""
        at, found = (self._calibration, self._style.min_cell), {}
        for name, results in self._specs.items():
            turns = [asdict(turn) for turn in results_by_scale(results, *at)[1]]
            found[name] = self._records[name] | plain({"turning_points": turns})
        return found

    @property
    def evidence(self) -> dict[str, Any]:
        """What ``evidence/evidence.json`` holds: the findings that need no model."""
        return asdict(self._evidence)

    def summary(self) -> str:
        """The findings and warnings in plain words.

        Returns
        -------
        str
            The Markdown of ``summary.md``, without its list of files.
        """
        return self._summary().to_markdown()

    def table(self, name: str = "specifications", spec: str | None = None) -> pd.DataFrame:
        """A table, or the points of a figure.

        Parameters
        ----------
        name : str, default "specifications"
            ``specifications``, ``misweighting``, ``table1`` to ``table5``, ``appendix_table1``, a
            table of the evidence such as ``low_yield``, or a name that `plot` takes.
        spec : str, optional
            The spec, for an exhibit that each has.

        Returns
        -------
        pandas.DataFrame
            What the CSV of that name would hold.
        """
        if name in EVIDENCE_TABLES:
            return self._evidence.table(name)
        tables, figures = self._tables(spec), self._figures(spec)
        _require(name, [*tables, *EVIDENCE_TABLES, *figures], "table")
        return tables[name]().tidy if name in tables else figures[name]().points

    def plot(self, name: str = "figure3", spec: str | None = None) -> Figure:
        """A figure, with its notes.

        Parameters
        ----------
        name : str, default "figure3"
            ``figure2``, ``figure3``, ``by_scale``, or a figure of the evidence such as ``by_risk``.
        spec : str, optional
            The spec, for a figure that each has.

        Returns
        -------
        matplotlib.figure.Figure
        """
        figures = self._figures(spec)
        _require(name, list(figures), "figure")
        plot = figures[name]()
        return annotate(plot.figure, plot.notes, self._style.simulated)

    def posteriors(self, spec: str | None = None) -> pd.DataFrame:
        """Each doctor's threshold. These rows are not for publication.

        Parameters
        ----------
        spec : str, optional
            The spec whose estimates to use.

        Returns
        -------
        pandas.DataFrame
            A row for each doctor, with a 95% interval and the chance that they overtest.
        """
        return pd.DataFrame(self._spec(spec).doctors(self._calibration.tau_star))

    def __repr__(self) -> str:
        return self.summary()

    _repr_markdown_ = summary

    def _repr_html_(self) -> str:
        tables = self._tables(None)
        shown = [tables[name]().layout for name in ("misweighting", "specifications")]
        return to_html(self._summary(), shown)

    @property
    def _settings(self) -> Any:
        return self._config["testing"]

    @property
    def _calibration(self) -> Calibration:
        return Calibration(**self._settings["calibration"])

    @cached_property
    def _evidence(self) -> Evidence:
        return weigh_by(self._predicted, self._config)

    @cached_property
    def _predicted(self) -> Predicted:
        return predict_by(self._table, self._config)

    @cached_property
    def _records(self) -> dict[str, Any]:
        least = self._style.min_cell
        return {
            name: plain(
                record.estimates(results, self._checks, self._settings["min_tests"], least)
                | {"welfare": results.cell(self._calibration, least)}
            )
            for name, results in self._specs.items()
        }

    def _summary(self) -> Summary:
        notes, specs = flow(self._table, self._style.min_cell)["notes"], [*self._records.values()]
        return build_summary(
            self._evidence, self.headline, specs, notes, self._calibration, self._style, ""
        )

    def _spec(self, name: str | None) -> Results:
        chosen = name or self.headline["exhibits"]
        _require(chosen, list(self._specs), "spec")
        return self._specs[chosen]

    @cached_property
    def _described(self) -> tuple[Visits, list[Split], list[Split]]:
        sample = self._spec(None).visits.sample(self._settings["min_tests"])
        found, behind = self.headline["misweighted"], counted(self._predicted, self._evidence)
        return sample, *choose(sample, self._settings["show"], found, self._style, behind)

    def _tables(self, spec: str | None) -> dict[str, Callable[[], Table]]:
        results, style, calibration = self._spec(spec), self._style, self._calibration
        rates, least = [float(fp) for fp in values(self._settings, "fp")], style.min_cell
        name, every = results.spec["name"], list(self._specs.values())
        return {
            "specifications": lambda: specifications(list(self._records.values())),
            "misweighting": lambda: both_shapes(every, self._checks, name, style),
            "table1": lambda: table1(*self._described[:2], self.headline["misweighted"], style),
            "table2": lambda: table2(results, style),
            "table3": lambda: table3(calibration, rates),
            "table4": lambda: welfare_tables.table4(
                table4_rows(results, calibration, rates, least), name, style
            ),
            "table5": lambda: welfare_tables.table5(
                scenario_rows(results, calibration, TABLE_5, least), name, style
            ),
            "appendix_table1": lambda: appendix_table1(self._described[0], style),
        }

    def _figures(self, spec: str | None) -> dict[str, Callable[[], Plot]]:
        results, style, calibration = self._spec(spec), self._style, self._calibration
        own: dict[str, Callable[[], Plot]] = {
            "figure2": lambda: figure2(self._described[0], self._described[2], style),
            "figure3": lambda: figure3(results, calibration.fp, style),
            "by_scale": lambda: scale_figure(
                *results_by_scale(results, calibration, style.min_cell), results, style
            ),
        }
        return own | {name: partial(self._plot_evidence, name) for name in EVIDENCE_FIGURES}

    def _plot_evidence(self, name: str) -> Plot:
        return EVIDENCE_FIGURES[name](self._evidence, self._style)


def _require(name: str, known: Sequence[str], kind: str) -> None:
    if name not in known:
        raise ValueError(f"There is no {kind} '{name}'. Choose from: {', '.join(known)}.")
