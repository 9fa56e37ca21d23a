"""The whole study on a DataFrame, for notebooks. It calls the functions that the rules call."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from inspect import signature
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

from testyield.exhibits.notebook import to_html
from testyield.guidelines.data.description import describe
from testyield.guidelines.data.patients import read_patients
from testyield.guidelines.data.sample import Sample
from testyield.guidelines.data.scores import compute_scores
from testyield.guidelines.estimate import steps
from testyield.guidelines.estimate.instrument import build_instruments
from testyield.guidelines.estimate.selection.effects import estimate_effects, under_checks
from testyield.guidelines.estimate.selection.fitting import SelectionProblem
from testyield.guidelines.estimate.selection.prognosis import WHOLE, fit_prognoses, parts
from testyield.guidelines.estimate.selection.propensity import fit_propensity
from testyield.guidelines.estimate.selection.terms import Terms
from testyield.guidelines.exhibits.findings import Findings
from testyield.guidelines.exhibits.summary import build_summary
from testyield.guidelines.exhibits.tables import TABLES
from testyield.guidelines.policy.compare import compare_policies, frontier
from testyield.guidelines.policy.evaluate import choose_halves, hold_out
from testyield.readers.read import read_frame
from testyield.workflow.config import resolve_keywords

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from testyield.exhibits.figures import Plot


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

    def summary(self) -> str:
        """The findings and warnings in plain words.

        Returns
        -------
        str
            The Markdown of ``summary.md``.
        """
        return build_summary(self.findings).to_markdown()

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
        if name in TABLES:
            return TABLES[name](self.findings).tidy
        return _figure(name, "table or figure")(self.findings).points

    def plot(self, name: str = "figure4") -> "Figure":
        """A figure, with its notes.

        Parameters
        ----------
        name : str, default "figure4"
            ``figure1`` to ``figure5``, ``marginal_effects`` or ``frontier``.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from testyield.exhibits.figures import annotate

        plot = _figure(name)(self.findings)
        return annotate(plot.figure, plot.notes, self.findings["sample"].facts["simulated"])

    def __repr__(self) -> str:
        return self.summary()

    _repr_markdown_ = summary

    def _repr_html_(self) -> str:
        tables = [TABLES[name](self.findings).layout for name in ("effects", "table7")]
        return to_html(build_summary(self.findings), tables)


# The name under which the result was released.
Study = GuidelinesResult


def _figure(name: str, sought: str = "figure") -> "Callable[[Findings], Plot]":
    from testyield.guidelines.exhibits.figures import FIGURES

    if name not in FIGURES:
        known = f"Figures: {', '.join(FIGURES)}. Tables: {', '.join(TABLES)}."
        raise ValueError(f"There is no {sought} '{name}'. {known}")
    return FIGURES[name]


def run(sample: Sample, settings: dict[str, Any], seed: int) -> Findings:
    """`settings` is the section `guidelines`."""
    found = steps.describe_practice(sample, settings["scores"])
    instruments, drift = build_instruments(sample)
    found |= steps.estimate_averages(sample, instruments, drift)
    form, chosen = settings["selection"], settings["instrument"]
    terms = Terms(sample, form["interacted"])
    prognoses = fit_prognoses(sample, terms, parts(sample, terms, seed))
    found |= steps.check_instrument(sample, instruments, chosen, prognoses[WHOLE])
    propensity = fit_propensity(sample, terms, instruments[chosen], form["min_range"])
    problem = SelectionProblem(sample, terms, prognoses, propensity, form)
    scores, policy = compute_scores(sample, settings["scores"]), settings["policy"]
    found |= under_checks(estimate_effects(problem, scores[0], settings["trial"]), found)
    randomised = policy["randomised"]
    halves, verdict = hold_out(problem, choose_halves(problem, randomised), randomised, found)
    found |= compare_policies(
        halves, verdict, scores, policy["budget"], policy["points"], policy["harm_weight"]
    )
    return found | {"propensity": propensity.finding, "frontier": frontier(halves, verdict, scores)}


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
    config = resolve_keywords("guidelines", "patients", settings)
    own, read = config["guidelines"], partial(read_frame, frame, options=config["reading"])
    sample = read_patients(read, own["patients"], config["min_cell"])
    return GuidelinesResult(describe(sample, simulated) | run(sample, own, config["seed"]))
