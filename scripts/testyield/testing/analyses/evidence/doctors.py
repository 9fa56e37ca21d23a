"""What comparing the doctors of a cell shows: the marginal yield, misses and skill."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from testyield.stats.linear import Floats, Ints, independent, solve
from testyield.stats.ridge import standardised
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.analyses.evidence import misses
from testyield.testing.analyses.evidence.curve import (
    Curve,
    Rates,
    Scatter,
    fit_curve,
    joint_scatter,
    relative_rates,
    scatter,
)
from testyield.testing.analyses.evidence.findings import rejects
from testyield.testing.analyses.evidence.marginal import NO_PEERS, WEAK_F, Instrument, slope_record
from testyield.testing.analyses.evidence.peers import Peers
from testyield.testing.analyses.evidence.risk import Risk, enough_results
from testyield.testing.analyses.evidence.skill_split import Moments, split
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.visits import Visits
from testyield.testing.models.interface import Row

JOINT = 0.8
FEW_DOCTORS = 11
NO_MISSES = remark("Without missed diagnoses, only large differences in skill show.")
GROUPS = {2: ("low", "high"), 3: ("low", "middle", "high")}


@dataclass(frozen=True)
class PeerComparison:
    """`sample` says whether there are enough results, and `followed` enough misses."""

    visits: Visits
    risk: Risk
    sample: Verdict
    followed: Verdict

    @staticmethod
    def of(visits: Visits, risk: Risk, sample: Verdict, min_cell: int) -> "PeerComparison":
        enough = enough_results(visits) if sample.computable else sample
        return PeerComparison(visits, risk, enough, misses.judge_misses(visits, min_cell))

    def marginal_yields(self, bins: Ints | None, skill: Sequence[Mapping[str, Any]]) -> list[Row]:
        """Overall, and in up to three groups of the `bins` of risk. `skill` has the three tests."""
        if not self.verdict.computable:
            return [{"group": "all"} | slope_record(self.verdict)]
        visits, verdict = self.visits, self.verdict
        one_curve, _, all_signs = skill
        if rejects(one_curve) or rejects(all_signs):
            verdict &= weak(
                "It mixes the effect of testing more with that of testing better, since doctors "
                "may differ in skill."
            )
        parts: dict[str, Ints | slice] = {"all": slice(None)}
        if bins is not None and bins.max() > 0:
            names = GROUPS[min(bins.max() + 1, 3)]
            group = (2 * bins + 1) * len(names) // (2 * bins.max() + 2)
            parts |= {name: np.flatnonzero(group == number) for number, name in enumerate(names)}
        rows = []
        for name, own in parts.items():
            tested, positive = visits.tested[own], visits.positive[own]
            instrument = self._instrument
            if name != "all":
                instrument = Instrument(Peers.among(visits, own), tested)
            slope, possible = instrument.slope(positive), Verdict()
            if slope.ratio.high < 0 or slope.ratio.low > 1:
                possible = weak("This yield is impossible, so doctors must see unlike patients.")
            average = {"group": name, "average_yield": positive.sum() / tested.sum()}
            rows.append(average | slope.record(verdict & possible))
        return rows

    @cached_property
    def one_curve(self) -> Row:
        """The estimate is the variance of doctors' yields around the curve. If misses are known,
        positives less misses are tested too, and take `JOINT` of the test's level."""
        if not self.verdict.computable:
            return _test("one_curve", self.verdict)
        found, joint = scatter(self._yields, self.rates), None
        if found is None:
            return _test("one_curve", NO_PEERS)
        p = found.p_with(self._yields.rise)
        if self._misses:
            joint = self._with_sign_of_misses(self._yields.as_sign(1))
        if joint:
            p = min(joint.p / JOINT, p / (1 - JOINT), 1)
        verdict = self.verdict if joint else self.verdict & NO_MISSES
        return _test("one_curve", verdict, found.variance, found.se, p)

    @cached_property
    def all_signs(self) -> Row:
        """The one-curve test for positives, less misses, less how much the tested patients'
        covariates invite a test. The estimate is its z-score."""
        verdict = Verdict.of(self.one_curve)
        if not verdict.computable:
            return _test("all_signs", verdict)
        tests, index = self._yields.rows, self._invites_a_test
        choices = fit_curve(self.visits, tests, index[tests], 0 * index, self.rates, np.inf)
        choices = choices.as_sign(-1)
        found = self._with_sign_of_misses(self._yields.as_sign(1) + choices)
        if found is None or not choices.residual.any():
            return _test("all_signs", not_computable("This takes risk factors that sway testing."))
        z = found.variance / found.se
        return _test("all_signs", verdict, z, 1.0, found.p_with(self._yields.rise))

    @cached_property
    def miss_slope(self) -> Row:
        """p is for a slope in [−1, 0]: one more test prevents at most one miss, and causes none."""
        verdict = self.verdict & self.followed
        if not verdict.computable:
            return {"test": "miss_slope", "p": None} | slope_record(verdict)
        instrument, _, excess = self._with_misses
        slope = instrument.slope(excess)
        p = min(2 * slope.p_above(0), 2 * (1 - slope.p_above(-1)), 1)
        test = {"test": "miss_slope", "p": p if slope.verdict.computable else None}
        return test | slope.record(verdict)

    def skill_split(
        self,
        calibration: Calibration,
        shares: Sequence[float],
        caught: Verdict,
        skill: Sequence[Mapping[str, Any]],
    ) -> list[Row]:
        """For each of `shares` of misses that are caught. `caught` says whether that is known."""
        one_curve, miss_slope, _ = skill
        verdict = Verdict.of(miss_slope) & calibration.verdict
        if verdict.computable and miss_slope["first_stage_f"] < WEAK_F:
            verdict &= not_computable("Test rates differ too little to be split into causes.")
        if verdict.computable and np.count_nonzero(self._with_misses[0].peers.pairs) < FEW_DOCTORS:
            verdict &= not_computable(f"A spread of skill takes at least {FEW_DOCTORS} doctors.")
        if not verdict.computable:
            return [{"caught": shares[0], "rows": []} | verdict.record()]
        verdict &= caught
        differs = rejects(one_curve)
        if not differs:
            verdict &= weak("The data do not show that skill differs at all.")
        instrument, own, excess = self._with_misses
        moments = Moments.of(instrument.peers, instrument.tested, own.positive, excess)
        parts = ((share, *split(moments, calibration, share, differs)) for share in shares)
        return [{"caught": c, "rows": rows} | (verdict & fit).record() for c, fit, rows in parts]

    @cached_property
    def verdict(self) -> Verdict:
        """Whether doctors can be compared, and seem to see the same patients."""
        if not self.sample.computable:
            return self.sample
        if not self._instrument.peers.pairs.any():
            return NO_PEERS
        verdict = self.sample & self.balance
        if (self.visits.visit_site < 0).all():
            verdict &= remark("With no site named, all doctors are taken to work at one.")
        return verdict

    @cached_property
    def balance(self) -> Verdict:
        """Whether those who test more seem to see the same patients, where that can be checked."""
        if not self.sample.computable or not self._instrument.peers.pairs.any():
            return Verdict()
        return self._instrument.balance(self.risk.case_mix, self._invites_a_test)

    @cached_property
    def rates(self) -> Rates:
        return relative_rates(self._instrument.peers, self.visits.tested)

    @cached_property
    def _invites_a_test(self) -> Floats:
        """x·b, from least squares of the gap in testing from the cell's rate, with an SD of 1."""
        x = standardised(self.visits.x)
        if not x.columns:
            return np.zeros(len(x))
        raw, total = x.gram(), x.weighted_sum(np.ones(len(x)))
        gram = raw - np.outer(total, total) / len(x)
        gaps = self._instrument.peers.demean(self.visits.tested)
        index = x.dot(solve(gram, x.weighted_sum(gaps), independent(gram, np.diag(raw))))
        return np.asarray(index / index.std()) if index.std() > 1e-9 else np.zeros(len(x))

    @cached_property
    def _yields(self) -> Curve:
        return self._curve(np.flatnonzero(self.visits.tested), self.visits.positive)

    @cached_property
    def _misses(self) -> Curve | None:
        if not self.followed.computable:
            return None
        return self._curve(np.flatnonzero(np.isfinite(self.visits.missed)), self.visits.missed)

    def _curve(self, rows: Ints, outcome: NDArray[Any]) -> Curve:
        """On one curve, it falls no faster than if added tests found as much as the rest."""
        steepest = self.visits.positive.sum() / len(rows)
        y = outcome[rows].astype(float)
        return fit_curve(self.visits, rows, y, self.risk.case_mix, self.rates, steepest)

    def _with_sign_of_misses(self, sign: Curve) -> Scatter | None:
        if self._misses is None:
            return scatter(sign, self.rates)
        return joint_scatter(self._instrument.peers, sign, self._misses.as_sign(-1), self.rates)

    @cached_property
    def _instrument(self) -> Instrument:
        return Instrument(Peers.among(self.visits), self.visits.tested)

    @cached_property
    def _with_misses(self) -> tuple[Instrument, Visits, Floats]:
        """The instrument, the visits and their excess misses, in the cells with any follow-up."""
        visits, instrument = self.visits, self._instrument
        rows = misses.followed_cells(visits)
        if len(rows) < len(visits):
            visits = visits.take(rows)
            instrument = Instrument(Peers.among(visits), visits.tested)
        return instrument, visits, misses.excess_misses(visits)


def _test(name: str, verdict: Verdict, *figures: float) -> Row:
    shown = dict(zip(("estimate", "se", "p"), figures or [None] * 3, strict=True))
    return {"test": name} | shown | verdict.record()
