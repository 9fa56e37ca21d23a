"""The study on a DataFrame, for notebooks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from inspect import signature
from typing import Any, Literal

import pandas as pd
from matplotlib.figure import Figure

from testyield.exhibits.catalogue import find
from testyield.exhibits.gallery import Gallery
from testyield.guidelines.data.findings import Findings, from_records
from testyield.guidelines.study import FRAME, GuidelinesStudy
from testyield.steps import Runner
from testyield.workflow.config import resolve_keywords


@dataclass(frozen=True)
class GuidelinesResult:
    """What the guidelines study found. It holds no row about a patient.

    In a notebook it shows as its summary, with the main tables folded beneath.

    Attributes
    ----------
    findings : dict
        The rows, status and notes behind each exhibit, under the exhibit's name.
    """

    findings: Findings
    _gallery: Gallery
    _has_sweep: bool

    def _built(self, name: str) -> str:
        if name == "sweep" and not self._has_sweep:
            raise ValueError("There is no sweep. Pass sweep={} to analyse_guidelines for one.")
        return name

    def summary(self) -> str:
        """The findings and warnings in plain words.

        Returns
        -------
        str
            The Markdown of ``summary.md``.
        """
        return self._gallery.summary()

    def table(self, name: str = "effects") -> pd.DataFrame:
        """A table, or the points of a figure.

        Parameters
        ----------
        name : str, default "effects"
            ``effects``, ``table1`` to ``table7``, ``further_outcomes``, ``point_score``,
            ``iv_by_risk``, ``first_stage``, ``monotonicity``, ``attrition``, or a name that `plot`
            takes.

        Returns
        -------
        pandas.DataFrame
            What the CSV of that name would hold, with a ``status`` for each row.
        """
        return self._gallery.table(self._built(name))

    def plot(self, name: str = "figure4") -> Figure:
        """A figure, with its notes.

        Parameters
        ----------
        name : str, default "figure4"
            ``figure1`` to ``figure5``, ``marginal_effects``, ``frontier`` or ``sweep``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        return self._gallery.plot(self._built(name))

    def __repr__(self) -> str:
        return self.summary()

    _repr_markdown_ = summary

    def _repr_html_(self) -> str:
        return self._gallery.html("effects", "table7")


def result_of(study: GuidelinesStudy, run: Runner, sweep: bool = False) -> GuidelinesResult:
    """Run all that the summary needs. Only the findings are kept, so no patient's row is."""
    steps = {
        name: getattr(study, name) for name in find("guidelines", "summary", ["summary"])[0].needs
    }
    findings = from_records(**{name: run(step) for name, step in steps.items()})
    kept = {step.key: run(step) for step in (*steps.values(), *(study.sweep if sweep else ()))}
    return GuidelinesResult(findings, Gallery("guidelines", study, Runner(kept)), sweep)


def analyse(
    frame: pd.DataFrame,
    *,
    patient: str | None = "patient",
    doctor: str = "doctor",
    site: str | Sequence[str] | None = "site",
    date: str | None = None,
    treated: str = "treated",
    benefit: str = "stroke",
    harm: str | None = "bleed",
    outcomes: Sequence[str] = (),
    continuous: Sequence[str] = (),
    death: str | None = None,
    treatment_name: str | None = None,
    outcome_days: int | None = None,
    mentioned: str | None = None,
    first_mention: str | None = None,
    covariates: Sequence[str] = (),
    controls: Sequence[str] = (),
    instrument: Literal["empirical_bayes", "leave_one_out"] = "empirical_bayes",
    scores: Sequence[Mapping[str, Any]] | None = None,
    selection: Mapping[str, Any] | None = None,
    trial: Mapping[str, Any] | None = None,
    policy: Mapping[str, Any] | None = None,
    sweep: Mapping[str, Any] | None = None,
    seed: int = 1,
    min_cell: int = 11,
    reading: Mapping[str, Any] | None = None,
    simulated: bool = False,
    **settings: Any,
) -> GuidelinesResult:
    """Estimate whom a treatment helps and harms, and whether a rule would beat today's decisions.

    The keywords are the workflow's settings, with the same defaults and checks. No file is written.

    Parameters
    ----------
    frame : pandas.DataFrame
        A row for each patient. It is left unchanged.
    patient : str or None, default "patient"
        The column of patients' ids, none of which may repeat. Under this name it may be absent.
    doctor : str, default "doctor"
        The column of the doctor who decides.
    site : str, sequence of str or None, default "site"
        The group within which patients reach doctors as if at random. Several columns stand for
        their combinations, and None for one group.
    date : str, optional
        The date of the decision. Without it doctors do not drift, and Figures 1 to 3 are left out.
    treated : str, default "treated"
        The flag for treatment.
    benefit : str, default "stroke"
        The outcome that treatment should lower.
    harm : str or None, default "bleed"
        The outcome that treatment may raise. With None, no rule is learnt.
    outcomes : sequence of str, optional
        Further outcomes. They get effects, overall and under each rule, but shape no rule.
    continuous : sequence of str, optional
        Those outcomes that are amounts and not flags.
    death : str, optional
        The flag for death while outcomes were counted, which competes with them.
    treatment_name : str, optional
        What `treated` stands for, such as "apixaban within 30 days". Exhibits print it.
    outcome_days : int, optional
        For how many days outcomes were counted. Exhibits print it.
    mentioned : str, optional
        The flag for a note that mentions the score.
    first_mention : str, optional
        The date on which the doctor first mentioned it.
    covariates : sequence of str, optional
        What was known before the decision. Scores and rules are made from these.
    controls : sequence of str, optional
        Columns that adjust the estimates but enter no rule.
    instrument : {"empirical_bayes", "leave_one_out"}, default "empirical_bayes"
        The instrument of the selection model and of the checks.
    scores : sequence of dict, optional
        Point scores, as in ``guidelines.scores``. By default, CHADS2 and CHA2DS2-VASc.
    selection : dict, optional
        Keys of ``guidelines.selection``, such as ``strata``.
    trial : dict, optional
        Keys of ``guidelines.trial``: what trials found, for Figures 4 and 5.
    policy : dict, optional
        Keys of ``guidelines.policy``, such as ``budget``, ``harm_weight`` and ``randomised``.
    sweep : dict, optional
        Keys of ``guidelines.sweep``. The sweep takes longer than the rest, and is made only if this
        is given. With ``{}`` it is the workflow's.
    seed : int, default 1
        Decides the split of the doctors.
    min_cell : int, default 11
        The smallest count that may be published. With 0, nothing is suppressed.
    reading : dict, optional
        Keys of ``reading``, for columns that hold text.
    simulated : bool, default False
        Whether to label every exhibit as simulated.
    **settings
        Any other key of ``guidelines``, so that a whole section of a config can be passed.

    Returns
    -------
    GuidelinesResult
        A result that the data cannot support has a status and a reason there, and raises nothing.

    Raises
    ------
    InputError
        If a column or a keyword cannot be used.

    Examples
    --------
    >>> result = analyse(patients, covariates=["age", "prior_stroke"])  # doctest: +SKIP
    >>> result.table("table7")  # doctest: +SKIP
    """
    given, keywords = dict(locals()), signature(analyse).parameters
    # A default is not passed on, lest it overrule the same key in a whole section, `patients=`.
    for name in keywords.keys() - {"frame", "simulated", "settings"}:
        value, default = given[name], keywords[name].default
        if value is not default and not (isinstance(value, str) and value == default):
            settings[name] = value
    config = resolve_keywords("guidelines", "patients", settings) | {"simulated": simulated}
    study = GuidelinesStudy(config, in_memory=True)
    return result_of(study, Runner({FRAME.key: frame}), sweep is not None)
