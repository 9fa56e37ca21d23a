"""The settings that can be modelled, and the reason for each that cannot."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np
import pandas as pd

from testyield.disclosure.counts import allowed
from testyield.disclosure.covariates import reportable, supported
from testyield.disclosure.review import behind
from testyield.status import WEAK, Verdict, not_computable, remark, weak
from testyield.styles.data.specialties import comparable
from testyield.styles.data.structure import BETA, INTERCEPT, SLOPES, SettingStyle, Structure
from testyield.styles.models.design import Design, build, covariates_of, year_name
from testyield.styles.models.identify import identify, unscaled_settings
from testyield.styles.models.labels import covariance_labels
from testyield.styles.settings import Categories

HEADLINE = ("mean_beta", "mean_theta", "var_beta", "var_theta", "cov_beta_theta")
# A slope is an intercept in disguise if its column's SD is under this share of its mean.
LEAST_VARIATION = 0.2
_UNSCALED = (
    "no doctor has two like patients there, so the variance of her style is not identified, and "
    "every other parameter of the setting depends on it. Add patients or years"
)


@dataclass(frozen=True)
class StylesSample:
    """What is fitted, and what a reader must know of the rest.

    design      None if no setting is left
    observed    the same with any `unscaled_settings`, whose rates can still be described
    lacking     parameters that a reader may look for and that the design does not have
    caveat      what weakens every estimate
    withheld    fixed effects that are fitted but may not be published
    disguised   slopes of the design whose column hardly varies, each with its warning
    """

    design: Design | None
    observed: Design | None
    verdict: Verdict
    lacking: Mapping[str, Verdict]
    caveat: Verdict
    labels: dict[str, str]
    withheld: Mapping[str, Verdict]
    disguised: Mapping[SettingStyle, Verdict]

    @property
    def only_intercepts(self) -> bool:
        """Whether h is one number throughout and there is no π, so that β is the intercept."""
        if self.design is None or self.design.structure.kinds != (BETA,):
            return False
        slopes = [b.z.sum(axis=2)[b.real] for b in self.design.batches]
        return not np.ptp(np.concatenate(slopes))


def select(
    counts: pd.DataFrame,
    categories: Categories,
    year_effects: str = "trend",
    min_cell: int = 11,
    verdict: Verdict | None = None,
    doctor_intercept: bool = False,
    by_test: bool = False,
) -> StylesSample:
    """`counts` comes from `counts.prepare`, and `verdict` holds what that had to say. `by_test`
    says that the data, and not the user, have decided on `doctor_intercept`."""
    verdict = verdict or Verdict()
    caveat = verdict if verdict.status == WEAK else Verdict()
    counts, peers = comparable(counts, min_cell)
    verdict &= peers
    category_of = {setting: category for category, own in categories.items() for setting in own}
    cells = {setting: counts[counts["setting"] == setting] for setting in category_of}
    for setting, own in cells.items():
        if own.empty:
            verdict &= remark(f"The setting {setting} has no patients in the table.")
            del category_of[setting]

    slopes = [
        SettingStyle(kind, setting, category)
        for setting, category in category_of.items()
        for kind, column in SLOPES.items()
        if cells[setting][column].any()
    ]
    # With one h throughout and no π, β is the doctor's intercept already, and is called so.
    plain = counts["health"].nunique() == 1 and not counts["reward"].any()
    intercepts = doctor_intercept and not plain
    flat = {} if plain else _flat_slopes(slopes, cells, intercepts)
    whole = list(slopes)
    if intercepts:
        whole += [SettingStyle(INTERCEPT, *place) for place in category_of.items()]
    styles = [style for style in whole if not (intercepts and style in flat)]

    causes = {s: cause for s in category_of if (cause := _unusable(cells[s], min_cell))}
    for setting in category_of.keys() - {style.setting for style in styles} - causes.keys():
        causes[setting] = "health and reward are both zero or empty there, so no style acts"

    def designed() -> Design | None:
        kept = [setting for setting in category_of if setting not in causes]
        structure = Structure(tuple(style for style in styles if style.setting in kept))
        used = counts[counts["setting"].isin(kept)]
        return build(used, kept, structure, year_effects, min_cell) if kept else None

    design = observed = designed()
    if design and (counts["patients"] == 1).any():
        unscaled = unscaled_settings(design, identify(design))
        causes |= dict.fromkeys(unscaled, _UNSCALED)
        design = designed() if unscaled else design

    reasons = {s: f"The setting {s} is left out: {causes[s]}." for s in category_of if s in causes}
    lacking = {f"intercept_{setting}": not_computable(why) for setting, why in reasons.items()}
    flat = {style: why for style, why in flat.items() if style.setting not in reasons}
    for why in reasons.values():
        verdict &= weak(why)
    withheld = {}
    if design:
        used = counts[counts["setting"].isin(design.settings)]
        reason = f"Withheld: it describes fewer than {min_cell} doctors. Merge or drop that group."
        withheld = dict.fromkeys(_rare(used, year_effects, min_cell), not_computable(reason))
        for name, others in design.absorbed.items():
            lacking[name] = not_computable(_absorbed(name, others))
        if not design.heterogeneous and used[["health_sd", "reward_sd"]].to_numpy().any():
            verdict &= remark("The spread among patients is not used: a slope is unknown.")
    else:
        verdict &= not_computable("No setting is left to model. Check the table of counts.")

    gone = {style: reasons[style.setting] for style in whole if style.setting in reasons}
    if intercepts:
        gone |= flat
        verdict &= Verdict(notes=tuple(flat.values()))
    if doctor_intercept and by_test:
        verdict &= remark(
            "Doctors have intercepts of their own, which would otherwise pass for weights."
        )
    disguised = {} if intercepts else {style: weak(why) for style, why in flat.items()}
    structure = Structure(tuple(whole))
    absent = _absent(structure, design, gone)
    lacking |= {name: why for name, why in absent.items() if name not in lacking}
    labels = covariance_labels(structure)
    return StylesSample(design, observed, verdict, lacking, caveat, labels, withheld, disguised)


def _flat_slopes(
    slopes: Sequence[SettingStyle], cells: Mapping[str, pd.DataFrame], intercepts: bool
) -> dict[SettingStyle, str]:
    """Slopes whose column hardly varies in their setting, and what to tell the reader of each."""
    consequence = (
        "doctors have no weight of their own on it there: their intercepts carry it."
        if intercepts
        else "a doctor's weight on it there is an intercept in disguise: it shows only how readily "
        "she treats. Set styles.doctor_intercept to true."
    )
    found = {}
    for style in slopes:
        column = SLOPES[style.kind]
        values = cells[style.setting][column].to_numpy(float)
        if values.std() < LEAST_VARIATION * abs(values.mean()):
            share = values.std() / abs(values.mean())
            fact = f"In {style.setting}, {column} hardly varies (its SD is {share:.0%} of its mean)"
            found[style] = f"{fact}, so {consequence}"
    return found


def _absent(
    whole: Structure, design: Design | None, gone: Mapping[SettingStyle, str]
) -> dict[str, Verdict]:
    """The parameters that the design lacks. `gone` says why each style of `whole` is not in it."""
    have = {*design.contrasts} if design else set()
    names = dict.fromkeys((*HEADLINE, *((*whole.names, *whole.total_names) if gone else ())))
    found = {}
    for name in (name for name in names if name not in have):
        kinds = [kind for kind in SLOPES if name in HEADLINE and kind in name.split("_")]
        reasons = [f"No setting has {SLOPES[kind]}." for kind in kinds if kind not in whole.kinds]
        reasons = reasons or [
            why
            for style, why in gone.items()
            if style.kind in kinds or name in whole.involving(style)
        ]
        found[name] = not_computable(" ".join(dict.fromkeys(reasons)))
    return found


def _unusable(cells: pd.DataFrame, min_cell: int) -> str:
    """Totals under `min_cell` would show in the setting's intercept, and support no variance."""
    treated, untreated = cells["treated"].sum(), (cells["patients"] - cells["treated_max"]).sum()
    if not cells["treated_max"].any():
        return "nobody is treated there"
    if (cells["treated"] == cells["patients"]).all():
        return "everybody is treated there"
    doctors, what = cells["doctor"].nunique(), f"the setting {cells['setting'].iloc[0]}"
    if not allowed(doctors, min_cell, what) or doctors < 2:
        return f"it has fewer than {max(min_cell, 2)} doctors"
    if min(treated, untreated) < 1 or not allowed([treated, untreated], min_cell, what):
        group = "treated" if treated < untreated else "untreated"
        return f"fewer than {max(min_cell, 1)} patients are known to be {group} there"
    return ""


@behind("parameters")
def _rare(counts: pd.DataFrame, year_effects: str, min_cell: int) -> set[str]:
    """Fixed effects that set apart a group of under `min_cell` doctors, and so describe them."""
    x, doctor = covariates_of(counts, min_cell), pd.factorize(counts["doctor"])[0]
    found = {f"effect_{name}" for name in compress(x.names, ~reportable(x, min_cell, doctor))}
    for j in np.flatnonzero(~supported(x, min_cell, doctor)).tolist():
        # An intercept holds where the column is 0. Unless most are there, it depends on the few.
        if 2 * len(np.unique(doctor[x.column(j).round(9) == 0])) <= doctor.max() + 1:
            found |= {f"intercept_{setting}" for setting in counts["setting"].unique()}
    if year_effects == "each":
        for setting, cells in counts.groupby("setting", observed=True):
            doctors = cells.groupby("year")["doctor"].nunique()
            small = ~np.array([allowed(n, min_cell, f"some years of {setting}") for n in doctors])
            # Every year is compared with the first, whose level is the intercept.
            found |= {year_name(year, str(setting)) for year in doctors.index[small | small[0]]}
            found |= {f"intercept_{setting}"} if small[0] else set()
    return found


def _absorbed(name: str, others: Sequence[str]) -> str:
    if name.startswith("mean_"):
        column = SLOPES[name.removeprefix("mean_")]
        plain = all(other.startswith("intercept_") for other in others)
        which = "intercepts" if plain else "other fixed effects"
        return f"The {which} absorb {name}, since {column} has no variation of its own."
    return f"The other fixed effects already explain {name}, and so absorb it."
