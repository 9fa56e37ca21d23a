"""Fit the selection model, or the naive one, on a part of the sample (Section 4.3)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from testyield.guidelines.data.groups import quantiles
from testyield.guidelines.data.sample import BENEFIT_OR_DEATH, DEATH, FEW_EVENTS, PatientSample
from testyield.guidelines.models.iv import STRONG_F
from testyield.guidelines.models.selection.equation import SelectionDesign, choose_terms
from testyield.guidelines.models.selection.model import SwitchingRegression, fit_model
from testyield.guidelines.models.selection.overlap import SOME, CommonSupport
from testyield.guidelines.models.selection.prognosis import HELD_OUT, LEARNING, WHOLE, Prognosis
from testyield.guidelines.models.selection.propensity import POWERLESS_F, TreatmentPropensity
from testyield.guidelines.models.selection.terms import Term, Terms
from testyield.stats.linear import Flags, Floats, demean
from testyield.status import Verdict, not_computable, remark, weak


@dataclass(frozen=True)
class OutcomeModels:
    """A model for each outcome that has one, and a verdict for every outcome. `shared` is the
    part of the verdicts that depends on no outcome."""

    rows: Flags
    shared: Verdict
    verdicts: dict[str, Verdict] = field(default_factory=dict)
    models: dict[str, SwitchingRegression] = field(default_factory=dict)

    def mean(self, among: Flags | bool = True) -> Floats:
        """Weights that average over the fitted patients, or over some of them."""
        rows = self.rows & among
        return rows / rows.sum()

    def add(self, role: str, verdict: Verdict, model: SwitchingRegression | None = None) -> None:
        """The model is kept only if the verdict allows."""
        self.verdicts[role] = verdict
        if model and verdict.computable:
            self.models[role] = model


@dataclass(frozen=True)
class SelectionProblem:
    """All that the selection model is fitted from. `form` holds the settings under
    guidelines.selection. A `part` is the whole sample, or one half of the doctors.
    """

    sample: PatientSample
    terms: Terms
    prognoses: Mapping[str, Prognosis]
    propensity: TreatmentPropensity
    form: Mapping[str, Any]

    @cached_property
    def rows(self) -> dict[str, Flags]:
        return {part: prognosis.support.rows for part, prognosis in self.prognoses.items()}

    @property
    def support(self) -> CommonSupport:
        return self.prognoses[WHOLE].support

    def risk(self, part: str, role: str) -> Floats:
        """The held-out half is ranked as the learning half is, so its model can see the rule."""
        return self.prognoses[LEARNING if part == HELD_OUT else part].index(self.terms, role)

    def _design(self, part: str, degree: int) -> SelectionDesign:
        strata = {}
        for role in self.sample.names:
            risk = self.risk(part, role if self.form["strata_by"] == "own" else "benefit")
            strata[role] = quantiles(risk, self.rows[part], self.form["strata"])
        return SelectionDesign(self.sample, self.terms, self.propensity, strata, degree)

    def choose(self, part: str) -> list[Term]:
        """The terms of the selection model. The learning half uses no outcome but its own.

        A model whose standard errors are published also holds every covariate on its own. It
        would otherwise be certain that one which the lasso dropped has no bearing on the effect.
        """
        if not (self.propensity.verdict.computable and self.rows[part].any()):
            return []
        known = [self.prognoses[part].terms, self.propensity.finding.facts["terms"]]
        if part != LEARNING:
            known.append(self.terms.singles())
        if part == HELD_OUT:
            known.append(self.prognoses[LEARNING].terms)
        return choose_terms(self._design(part, self.form["degree"]), self.rows[part], *known)

    def selection(self, part: str, terms: list[Term]) -> OutcomeModels:
        verdict = self.propensity.verdict
        if part != WHOLE and verdict.computable and self.rows[part].any():
            verdict &= self._half_first_stage(self.rows[part])
        return self._fit(part, terms, self.form["degree"], verdict)

    def _half_first_stage(self, rows: Flags) -> Verdict:
        """A half of the doctors holds only a part of the instrument's variation within sites. With
        s = P − P̄ (n,), its first-stage F is taken as F·Σ_half s² / Σ s².
        """
        shift = self.propensity.fitted - self.propensity.at_mean_doctor
        own = demean(shift[rows], self.sample.site[rows])
        strength = self.propensity.first_stage_f * (own @ own) / (shift @ shift)
        words = "In a half of the doctors, those of one site differ too little"
        if strength < POWERLESS_F:
            return not_computable(f"{words} to learn or judge a rule. Use wider sites.")
        return weak(f"{words} to judge a rule well.") if strength < STRONG_F else Verdict()

    def naive(self, part: str = WHOLE, terms: list[Term] | None = None) -> OutcomeModels:
        return self._fit(part, self.prognoses[part].terms if terms is None else terms, 0, Verdict())

    def _comparable(self, part: str) -> Verdict:
        """Whether any patient of the part can be compared, and who cannot."""
        sample, rows = self.sample, self.rows[part]
        if not rows.any():
            where = "" if part == WHOLE else " in each half of the doctors"
            return not_computable(
                f"No patient can be compared{where}: {self.support.words(sample)} goes with "
                "treating all or none. Use wider sites, or fewer covariates."
            )
        if part == WHOLE and not rows.all():
            return remark(
                f"Patients left out of the lasso models, because {self.support.words(sample)} "
                f"goes with treating all or none: {sample.count((~rows).sum())}."
            )
        return Verdict()

    def _fit(self, part: str, terms: list[Term], degree: int, shared: Verdict) -> OutcomeModels:
        sample, rows = self.sample, self.rows[part]
        if not (overlap := self.support.if_dropped()).computable:
            return OutcomeModels(rows, overlap, dict.fromkeys(sample.names, overlap))
        fit = OutcomeModels(rows, shared & overlap & self._comparable(part))
        if not fit.shared.computable:
            for role in sample.names:
                own = sample.supports(role)
                fit.add(role, fit.shared if own.computable else own)
            return fit
        supported = sample if rows.all() else sample.take(rows)
        design = self._design(part, degree)
        for role in sample.names:
            verdict, model = supported.supports(role) & fit.shared, None
            if verdict.computable:
                model = fit_model(design, role, terms, rows)
                verdict &= self._judge(model, role, rows)
                if part == WHOLE and degree and verdict.computable:
                    verdict &= self._judge_strata(model, role, rows)
            fit.add(role, verdict, model)
        return fit

    def further(self, main: OutcomeModels) -> OutcomeModels:
        """The further outcomes, on the terms and strata of the harm, or for death of the benefit.
        So they change no other result, and the effects on a harm's parts add up to its own."""
        sample, rows = self.sample, main.rows
        if not main.models:
            verdicts = dict.fromkeys(sample.further, main.verdicts["benefit"])
            return OutcomeModels(rows, main.shared, verdicts)
        fit = OutcomeModels(rows, main.shared)
        supported = sample if rows.all() else sample.take(rows)
        for role in sample.further:
            verdict, model = supported.supports(role) & fit.shared, None
            if verdict.computable:
                like = "benefit" if role in (DEATH, BENEFIT_OR_DEATH) else "harm"
                parent = main.models.get(like) or next(iter(main.models.values()))
                model = parent.for_outcome(role)
                verdict &= self._judge(model, role, rows)
            fit.add(role, verdict, model)
        return fit

    def _judge(self, model: SwitchingRegression, role: str, rows: Flags) -> Verdict:
        sample, treated = self.sample, model.treated
        if not (treated.identified and model.untreated.identified):
            return not_computable(
                f"Too few patients remain to fit {sample.all_names[role]} in each arm and stratum "
                "of risk. Use fewer strata or covariates, or wider sites."
            )
        largest_error = max(np.abs(arm.errors).max() for arm in (treated, model.untreated))
        if largest_error < 1e-6 * np.ptp(sample.outcome(role)):
            return sample.explained(role)
        verdict = Verdict()
        if model.share_inestimable() > SOME:
            verdict = weak(
                "Some combination of covariates goes with treating all or none, so the effect on "
                "those patients is the model's guess. Add a flag for them, or leave them out."
            )
        if len(treated.sites) == 1 and not treated.problem.usable.any():
            verdict &= sample.take(rows).plain_rates_publishable(role)
        return verdict

    def _judge_strata(self, model: SwitchingRegression, role: str, rows: Flags) -> Verdict:
        """Effects by risk or by score rest on single strata. A rule's outcomes sum over all."""
        stratum = model.treated.stratum
        group = 2 * stratum + self.sample.treated.astype(np.intp)
        groups = 2 * (stratum[rows].max() + 1)
        if self.sample.fewest_varying(role, group, groups, rows) >= FEW_EVENTS:
            return Verdict()
        return weak(
            f"In some stratum of risk, {self.sample.names[role]} varies in few treated or few "
            "untreated patients, so its standard errors may be too small. Use fewer strata."
        )
