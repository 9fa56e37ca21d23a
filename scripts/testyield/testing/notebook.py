"""The study on a DataFrame, for notebooks. It runs the steps that the rules run."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

from testyield.exhibits.catalogue import catalogue
from testyield.exhibits.gallery import Gallery
from testyield.files import plain
from testyield.steps import Runner
from testyield.testing.data.prepare import prepare
from testyield.testing.settings import check
from testyield.testing.study import FLOW, TABLE, TestingStudy
from testyield.workflow.config import resolve_keywords

SOURCE = "The data frame"


@dataclass(frozen=True, repr=False)
class TestingResult:
    """What the testing study found.

    In a notebook it shows as its summary, with the main tables folded beneath. Where a method takes
    a `spec`, the default is the one that leads. It holds the visits, so do not export the object.
    """

    __test__ = False  # Its name would make pytest collect it.

    _study: TestingStudy
    _run: Runner

    @property
    def headline(self) -> dict[str, Any]:
        """What ``headline.json`` holds: the leading spec, and its figures with 95% intervals."""
        return dict(self._run(self._study.headline))

    @cached_property
    def estimates(self) -> dict[str, dict[str, Any]]:
        """Each spec's ``estimates.json``, with its ``welfare`` and its ``turning_points``."""
        found = {}
        for name, record in zip(self._study.spec, self._study.records, strict=True):
            turns = map(asdict, self._run(self._study.by_scale(name)).ranges)
            found[name] = self._run(record) | {"turning_points": plain(list(turns))}
        return found

    @property
    def evidence(self) -> dict[str, Any]:
        """What ``evidence/evidence.json`` holds: the findings that need no model."""
        return dict(self._run(self._study.evidence_record))

    def summary(self, name: str = "summary") -> str:
        """The findings and warnings in plain words.

        Parameters
        ----------
        name : str, default "summary"
            Or ``change/summary``, for what a change in practice did.

        Returns
        -------
        str
            The Markdown of ``summary.md``, without its list of files.
        """
        return self._gallery.summary(name)

    def table(self, name: str = "specifications", spec: str | None = None) -> pd.DataFrame:
        """A table, or the points of a figure.

        Parameters
        ----------
        name : str, default "specifications"
            The name of any CSV that the workflow publishes, such as ``table4``, ``low_yield`` or
            ``intervals``. The evidence's own sweep is ``evidence/sweep``.
        spec : str, optional
            The spec, for an exhibit that each has.

        Returns
        -------
        pandas.DataFrame
            What the CSV of that name would hold.
        """
        return self._gallery.table(name, self._spec(name, spec))

    def plot(self, name: str = "figure3", spec: str | None = None) -> Figure:
        """A figure, with its notes.

        Parameters
        ----------
        name : str, default "figure3"
            Any of the workflow's figures, such as ``figure2``, ``sweep`` or ``by_risk``.
        spec : str, optional
            The spec, for a figure that each has.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._gallery.plot(name, self._spec(name, spec))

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
        return self.table("doctors", spec)

    def __repr__(self) -> str:
        return self.summary()

    _repr_markdown_ = summary

    def _repr_html_(self) -> str:
        return self._gallery.html("tradeoff", "misweighting", "specifications")

    @property
    def _gallery(self) -> Gallery:
        return Gallery("testing", self._study, self._run)

    def _spec(self, exhibit: str, spec: str | None) -> str:
        """The headline is computed only if the exhibit needs it to choose."""
        if spec is not None and spec not in self._study.spec:
            known = ", ".join(self._study.spec)
            raise ValueError(f"There is no spec '{spec}'. Choose from: {known}.")
        by_spec = any(each.by_spec for each in catalogue("testing") if each.name == exhibit)
        return spec or (self.headline["exhibits"] if by_spec else "")


def analyse(
    frame: pd.DataFrame | None = None,
    *,
    doctor: str = "doctor",
    site: str | None = None,
    tested: str = "tested",
    positive: str = "positive",
    covariates: Sequence[str] = (),
    date: str | None = None,
    within: Sequence[str] = (),
    patient: str | None = None,
    missed: str | None = None,
    cells: Mapping[str, str] | None = None,
    min_tests: int = 7,
    specs: Sequence[Mapping[str, Any]] | None = None,
    calibration: Mapping[str, Any] | None = None,
    labels: Mapping[str, str] | None = None,
    words: Mapping[str, str] | None = None,
    seed: int = 1,
    min_cell: int = 11,
    reading: Mapping[str, Any] | None = None,
    simulated: bool = False,
    **settings: Any,
) -> TestingResult:
    """Find out whether doctors test too much, and whether they test the wrong patients.

    The keywords are the workflow's settings, with the same defaults and checks. No file is written.

    Parameters
    ----------
    frame : pandas.DataFrame, optional
        A row for each visit. It is left unchanged. Without it, ``sql`` joins ``tables``.
    doctor : str, default "doctor"
        The column of whoever decided whether to test.
    site : str, optional
        The hospital or department. The default specs need it to identify the scale.
    tested : str, default "tested"
        The flag for a test.
    positive : str, default "positive"
        The flag for a positive result. It may be empty where there was no test.
    covariates : sequence of str, optional
        What the doctor could see before deciding. Text becomes dummies.
    date : str, optional
        The day of the visit. With it, doctors are compared within a period.
    within : sequence of str, optional
        Columns within which doctors are compared too, such as the shift.
    patient : str, optional
        The patient or case, so that errors allow for those who appear more than once.
    missed : str, optional
        The flag for an untested patient who soon turned out to have the diagnosis.
    cells : dict, optional
        Keys of ``testing.cells``: the ``period``, and which ``days`` are alike.
    min_tests : int, default 7
        The linear model leaves out doctors with fewer tests.
    specs : sequence of dict, optional
        The specifications, as in ``testing.specs``. By default, the workflow's five.
    calibration : dict, optional
        Keys of ``testing.calibration``. Without them results count at face value, and nothing
        is in dollars. ``{"preset": "paper"}`` asks for the paper's.
    labels : dict, optional
        The words to print for a covariate, by its name.
    words : dict, optional
        The words for ``test``, ``diagnosis``, ``doctor`` and ``visit``.
    seed : int, default 1
        Decides the folds, the halves and the bootstrap.
    min_cell : int, default 11
        The smallest count that may be published. With 0, nothing is suppressed.
    reading : dict, optional
        Keys of ``reading``, for columns that hold text.
    simulated : bool, default False
        Whether the visits are the simulator's. Every exhibit then says so, and the calibration and
        the share of misses caught are the simulator's unless they are given.
    **settings
        Any other key of ``testing`` or ``testing.visits``, such as ``groups``, ``protocols``,
        ``change`` or ``candidate``. In ``sql`` the frame is ``visits``. Each of ``tables`` is a
        frame or a path.

    Returns
    -------
    TestingResult

    Raises
    ------
    InputError
        If a column or a setting cannot be used. The message has the cause and the remedy.

    Examples
    --------
    >>> result = analyse_testing(visits, site="hospital", covariates=["age", "copd"])
    >>> result.headline["share_overtesting"]
    >>> result.plot("figure3")
    """
    named = {key: value for key, value in locals().items() if value is not None}
    keywords = {key: named[key] for key in named.keys() - {"frame", "simulated", "settings"}}
    tables = settings.get("tables", {})
    paths = [name for name, table in tables.items() if isinstance(table, pd.DataFrame)]
    config = resolve_keywords(
        "testing",
        "visits",
        keywords | settings | {"tables": {**tables, **dict.fromkeys(paths, SOURCE)}},
    )
    own = config["testing"]
    check(own)
    if frame is None and not tables:
        raise ValueError("Give a frame of visits, or `tables` and `sql`.")
    study = TestingStudy(config, simulated, from_claims=False, source=SOURCE)
    reading = study.reading | {"tables": tables}
    table, flow = prepare(reading, config["reading"], config["min_cell"], frame)
    run = Runner({TABLE: table, FLOW: plain(flow)})
    for fit in study.fits:
        run(fit).moments()  # A bad anchor shows now, and not at the first table.
    return TestingResult(study, run)
