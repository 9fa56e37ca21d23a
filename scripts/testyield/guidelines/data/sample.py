"""The patients as the estimators see them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from testyield.disclosure.counts import allowed, rounded_words
from testyield.disclosure.covariates import mask_rare_levels, reportable
from testyield.disclosure.review import behind
from testyield.guidelines.data.annihilator import Annihilator
from testyield.stats.covariates import Covariates, encode
from testyield.stats.linear import Flags, Floats, Ints
from testyield.status import Verdict, not_computable, weak

OUTCOMES = ("benefit", "harm")
# Prefixes keep the user's column names apart from the study's own.
COVARIATE, CONTROL, FURTHER = "covariate.", "control.", "outcome."
DEATH, BENEFIT_OR_DEATH = "death", "benefit_or_death"
FEW_EVENTS = 30
NO_HARM = not_computable("There is no second outcome. Set guidelines.patients.harm.")


@dataclass(frozen=True)
class PatientSample:
    """`frame` has a row for each patient, and a column for each role, such as `benefit`.

    `names` gives the user's word for the outcomes that shape the models and the rules, and
    `further` for those that are only reported. The roles in `continuous` are amounts, not flags.
    Covariates may enter a rule; controls, such as the year, only adjust the estimates. `treatment`
    and `outcome_days` say what was measured, and `verdict` holds any doubt about that.
    """

    frame: pd.DataFrame
    names: Mapping[str, str]
    min_cell: int
    further: Mapping[str, str] = field(default_factory=dict)
    continuous: tuple[str, ...] = ()
    treatment: str | None = None
    outcome_days: int | None = None
    verdict: Verdict = field(default_factory=Verdict)

    @staticmethod
    def of(frame: pd.DataFrame, description: Mapping[str, Any]) -> "PatientSample":
        """From the table of patients, and the record that `describe` has made of it."""
        facts = description["sample"]["facts"]
        plain = ("names", "min_cell", "further", "treatment", "outcome_days")
        return PatientSample(
            frame,
            **{key: facts[key] for key in plain},
            continuous=tuple(facts["continuous"]),
            verdict=Verdict.of(facts["verdict"]),
        )

    def __len__(self) -> int:
        return len(self.frame)

    def take(self, rows: Ints | Flags) -> "PatientSample":
        return replace(self, frame=self.frame.iloc[rows].reset_index(drop=True))

    @cached_property
    def doctor(self) -> Ints:
        return pd.factorize(self.frame["doctor"], sort=True)[0]

    @cached_property
    def site(self) -> Ints:
        return pd.factorize(self.frame["site"], sort=True)[0]

    @cached_property
    def treated(self) -> Floats:
        return self.frame["treated"].to_numpy(float)

    @cached_property
    def outcomes(self) -> dict[str, Floats]:
        """The benefit's and the harm's."""
        return {role: self.outcome(role) for role in self.names}

    def outcome(self, role: str) -> Floats:
        return self.frame[role].to_numpy(float)

    @property
    def all_names(self) -> dict[str, str]:
        return {**self.names, **self.further}

    def with_death(self, name: str) -> "PatientSample":
        """Report the column `death` as an outcome. Dying first prevents an event too, so report
        the event or death as well."""
        sample = replace(self, further={**self.further, DEATH: name})
        if "benefit" in self.continuous:
            return sample
        either = {BENEFIT_OR_DEATH: self.frame["benefit"] | self.frame[DEATH]}
        words = {BENEFIT_OR_DEATH: f"{self.names['benefit']} or {name}"}
        return replace(
            sample, frame=self.frame.assign(**either), further={**sample.further, **words}
        )

    def counted(self, role: str) -> tuple[Flags, Flags]:
        """The two kinds of patient whose numbers a published mean of `role` would give away. For
        an amount, they are those who differ from its median, such as a cost of 0, and everyone."""
        y = self.outcome(role)
        if role in self.continuous:
            return y != np.quantile(y, 0.5, method="lower"), np.ones(len(y), dtype=bool)
        return y > 0, y == 0

    def fewest_varying(self, role: str, group: Ints, groups: int, rows: Flags | slice) -> int:
        """The fewest of `rows` in any group who differ from their group's median outcome. For a
        flag these are the events, or else the patients without one."""
        y, group = pd.Series(self.outcome(role)[rows]), group[rows]
        median = y.groupby(group).quantile(0.5, interpolation="lower").reindex(range(groups))
        return int(np.bincount(group, y.to_numpy() != median.to_numpy()[group], groups).min())

    @cached_property
    def year(self) -> Ints:
        """0 throughout where there are no dates."""
        if "date" not in self.frame:
            return np.zeros(len(self), dtype=np.intp)
        return self.frame["date"].dt.year.to_numpy(np.intp)

    def columns(self, prefix: str) -> pd.DataFrame:
        names = {name: name.removeprefix(prefix) for name in self.frame if name.startswith(prefix)}
        return self.frame[list(names)].rename(columns=names)

    @cached_property
    def covariates(self) -> Covariates:
        columns = self.columns(COVARIATE)
        return mask_rare_levels(encode(columns, list(columns)), self.min_cell)

    @cached_property
    def controls(self) -> Covariates:
        columns = self.columns(CONTROL).add_prefix(CONTROL)
        columns["year"] = pd.Categorical(self.year)
        return encode(columns, list(columns))

    @cached_property
    def levels(self) -> dict[str, Ints]:
        """Each patient's level of every covariate or control that has flags."""
        found: dict[str, Ints] = {}
        for x in (self.covariates, self.controls):
            for index in np.flatnonzero(x.is_flag).tolist():
                name = x.columns[index].source.removeprefix(CONTROL)
                level = found.setdefault(name, np.zeros(len(self), dtype=np.int32))
                level[x.column(index) > 0] = level.max() + 1
        return found

    def linear(self) -> Floats:
        return np.hstack([self.controls.dense(), self.covariates.dense()])

    @cached_property
    def annihilator(self) -> Annihilator:
        return Annihilator(self.site, self.linear())

    @cached_property
    @behind("table3", "monotonicity", "table5", "table6")
    def publishable_covariates(self) -> Flags:
        """The covariates that vary, and whose results would describe no small group."""
        x = self.covariates
        varies = [np.ptp(x.column(index)) > 0 for index in range(len(x.columns))]
        return reportable(x, self.min_cell) & np.array(varies, dtype=bool)

    def count(self, count: int, *others: int) -> str:
        return rounded_words(int(count), self.min_cell, len(self), *others)

    def supports(self, role: str) -> Verdict:
        """Whether there is enough of the outcome, and of each choice, to compare."""
        name, treated, y = self.all_names[role], self.treated > 0, self.outcome(role)
        what, arms = f"the effects on {name}", np.bincount(treated, minlength=2)
        if not (arms.all() and allowed(arms, self.min_cell, what)):
            who = "treated" if treated.mean() < 0.5 else "untreated"
            return not_computable(f"Too few patients, or none, are {who}. Check the treatment.")
        if not np.ptp(y):
            how = "always occurs" if y[0] else "never occurs"
            how = "never varies" if role in self.continuous else how
            return not_computable(f"The outcome {name} {how}. Check its column or codes.")
        if not allowed([side.sum() for side in self.counted(role)], self.min_cell, what):
            few = f"fewer than {self.min_cell} patients"
            return not_computable(f"The outcome {name} varies in {few}.")
        if self.fewest_varying(role, treated.astype(np.intp), 2, slice(None)) < FEW_EVENTS:
            return self.verdict & weak(
                f"The outcome {name} varies in few treated or few untreated patients, so its "
                "standard errors may be too small."
            )
        return self.verdict

    def explained(self, role: str) -> Verdict:
        return not_computable(
            f"The sites and covariates explain {self.all_names[role]} completely. Remove any "
            "covariate that was recorded after the decision."
        )

    def supports_regression(self, role: str) -> Verdict:
        """The same as `supports`, and whether anything is left of the outcome once adjusted."""
        if not (verdict := self.supports(role)).computable:
            return verdict
        rest = self.annihilator.residual(y := self.outcome(role)) / np.ptp(y)
        return verdict if rest @ rest > 1e-8 else self.explained(role)

    def plain_rates_publishable(self, role: str) -> Verdict:
        """Whether the arms' plain rates may be published. With the totals they give the counts."""
        arm = self.treated.astype(np.intp)
        counts = [np.bincount(arm, side, 2) for side in self.counted(role)]
        if allowed(counts, self.min_cell, f"the unadjusted comparison of {self.all_names[role]}"):
            return Verdict()
        return not_computable(
            f"An unadjusted comparison of {self.all_names[role]} would give away a small count. "
            "If the data are public, set min_cell to 0."
        )
