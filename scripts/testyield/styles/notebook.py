"""The study on a DataFrame, for notebooks."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import pandas as pd
from matplotlib.figure import Figure

from testyield.errors import InputError
from testyield.exhibits.gallery import Gallery
from testyield.steps import Runner
from testyield.styles.models.result import StylesFit
from testyield.styles.models.sample import StylesSample
from testyield.styles.study import FRAME, StylesStudy
from testyield.workflow.config import resolve_keywords

Estimator = Literal["mle", "poisson", "gmm", "per_cell"]


@dataclass(frozen=True, repr=False)
class StylesResult:
    """What the styles study found. In a notebook it shows its summary and main tables.

    Attributes
    ----------
    sample : StylesSample
        The settings that were modelled, and the reason for each that was not.
    fits : mapping of str to StylesFit
        Each estimator's fit, as in ``fits["mle"]["var_beta"].estimate``.
    """

    sample: StylesSample
    fits: Mapping[str, StylesFit]
    _gallery: Gallery

    def summary(self) -> str:
        """The findings and warnings: the text of summary.md."""
        return self._gallery.summary()

    __repr__ = _repr_markdown_ = summary

    def _repr_html_(self) -> str:
        return self._gallery.html("parameters", "tests")

    def table(self, name: str = "parameters") -> pd.DataFrame:
        """What the CSV of that name would hold.

        Parameters
        ----------
        name : {"parameters", "tests", "correlations", "identification", "sample", "profile"}
            The table.
        """
        return self._gallery.table(name)

    def plot(self, name: str = "correlations") -> Figure:
        """The figure of that name, with its notes.

        Parameters
        ----------
        name : {"correlations", "profile"}
            The figure.
        """
        return self._gallery.plot(name)

    def posteriors(self) -> pd.DataFrame:
        """Each doctor's posterior means and SDs, a row each: not for publication."""
        return pd.DataFrame(self._gallery.run.afresh(self._gallery.wiring.posteriors))


def analyse(
    frame: pd.DataFrame,
    *,
    doctor: str = "doctor",
    setting: str | None = "setting",
    year: str | None = "year",
    specialty: str | None = "specialty",
    patients: str | None = "patients",
    treated: str = "treated",
    treated_max: str | None = "treated_max",
    health: str | None = "health",
    reward: str | None = "reward",
    health_sd: str | None = "health_sd",
    reward_sd: str | None = "reward_sd",
    covariates: Sequence[str] = (),
    categories: Mapping[str, Sequence[str]] | None = None,
    year_effects: Literal["trend", "each", "none"] = "trend",
    doctor_intercept: bool | Literal["auto"] = "auto",
    estimators: Sequence[Estimator] = ("mle", "poisson", "gmm", "per_cell"),
    seed: int = 1,
    min_cell: int = 11,
    reading: Mapping[str, Any] | None = None,
    simulated: bool = False,
    **others: Any,
) -> StylesResult:
    """Split doctors' styles into a part that lasts across settings and each setting's own.

    Parameters
    ----------
    frame : pandas.DataFrame
        A row for each doctor, setting and year. It is left unchanged.
    doctor : str
        The column of doctors' ids.
    setting : str or None
        The column of settings, each listed in `categories`. With None there is one setting.
    year : str or None
        The column of years, periods, months or dates. With None there is one period.
    specialty : str or None
        The column of the specialty within which doctors are compared. It may be absent.
    patients : str or None
        The column that counts the patients. With None each row is one patient.
    treated : str
        The column that counts the treated. For a suppressed count, it has the least value.
    treated_max : str or None
        The column of a suppressed count's greatest value. It may be absent.
    health : str or None
        The column of the patients' mean health gain h. It may be absent.
    reward : str or None
        The column of the doctor's mean reward π. It may be absent. With neither h nor π, doctors
        differ in their intercepts alone.
    health_sd : str or None
        The column of the SD of h among a cell's patients. It may be absent.
    reward_sd : str or None
        The same for π.
    covariates : sequence of str
        Columns with one fixed effect on all settings.
    categories : mapping of str to sequence of str, optional
        The settings by category. By default opioid and benzo (part_d), upcoding (part_b) and mips.
    year_effects : {"trend", "each", "none"}
        Whether each setting has a linear trend, an effect for each year, or neither.
    doctor_intercept : bool or "auto"
        Whether each doctor has an intercept of her own in each setting, beside her slopes. With
        "auto" she has if the data call for it.
    estimators : sequence of {"mle", "poisson", "gmm", "per_cell"}
        The estimators to compare. The findings rest on "mle", which always runs.
    seed : int
        Seeds the draws behind the implied correlations.
    min_cell : int
        The smallest count that may be shown. 0 turns suppression off.
    reading : mapping, optional
        The `reading` settings, for numbers and dates that are held as text.
    simulated : bool
        Whether to label the results as simulated.
    **others
        `counts`, the column names as one mapping. Any other keyword is refused, with the nearest
        valid name.

    Returns
    -------
    StylesResult
        What the data cannot support has a status there, and raises nothing.

    Raises
    ------
    InputError
        If the table or a keyword cannot be used. It names the place, the cause and a remedy.

    Examples
    --------
    >>> result = analyse(counts, doctor="npi", doctor_intercept=True)  # doctest: +SKIP
    >>> result.table("tests")  # doctest: +SKIP
    """
    columns = {"doctor": doctor, "setting": setting, "year": year, "patients": patients}
    columns |= {"treated": treated, "treated_max": treated_max, "health": health, "reward": reward}
    columns |= {"health_sd": health_sd, "reward_sd": reward_sd, "specialty": specialty}
    # A name at its default must not override the one in `counts`.
    settings: dict[str, Any] = {role: name for role, name in columns.items() if name != role}
    settings |= {"year_effects": year_effects, "doctor_intercept": doctor_intercept}
    settings |= {"estimators": estimators, "seed": seed, "min_cell": min_cell, "reading": reading}
    settings |= {"covariates": covariates} if len(covariates) else {}
    settings |= ({} if categories is None else {"categories": categories}) | others
    config = resolve_keywords("styles", "counts", settings) | {"simulated": simulated}
    if unused := {"medicare", "simulate", "aggregation", "validation"} & set(settings):
        raise InputError("analyse", f"{min(unused)} does not apply to a data frame", "Remove it.")
    study, run = StylesStudy(config, in_memory=True), Runner({FRAME.key: frame})
    fits = {fit.estimator: fit for fit in map(run, study.fits)}
    return StylesResult(run(study.sample), fits, Gallery("styles", study, run))
