"""A logistic world, which neither estimator assumes.

    P(disease) = logistic(a + x·β + signal·w + hidden·v)

The doctor sees w but not v, believes in the weights β − Δ, and tests when the believed chance of
a positive result, fp + (s − fp)·P(disease | x, w), exceeds their threshold τ. Beliefs are right
for the patient with the mean x. Each visit's w is drawn, so the truth is found by brute force:
apply another rule to the same visits, and add up their true chances.

Only a visit with a chest complaint has the disease or the test. No record says which those are.
"""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import RegularGridInterpolator
from scipy.optimize import brentq
from scipy.special import expit

from testyield.stats.linear import Flags, Floats, group_means
from testyield.testing.data.calibration import Calibration
from testyield.testing.settings import CAUGHT
from testyield.testing.simulate.patients import EFFECTS, Draw, Patients, log_normal

TEST = Calibration()
# Table 2 is in points of probability. A test rate near 4% moves by this much for one SD of w.
DENSITY = 0.08
# And a misweighting of this many points is taken to double the odds of the disease.
DOUBLING = 0.05
# Made up: what each condition adds to the log odds of a chest complaint.
COMPLAINTS = {
    "ccw_copd": 0.95,
    "ccw_ischemic_heart": 0.5,
    "ccw_heart_failure": 0.5,
    "ccw_asthma": 0.4,
    "prior_pe": 0.4,
    "ccw_atrial_fibrillation": 0.3,
    "black": 0.2,
    "ccw_dementia": -0.4,
}
# So many visits are enough to find the intercept that gives a rate.
_ENOUGH = slice(200_000)
_LOGITS = np.linspace(-16, 12, 561)


@dataclass(frozen=True)
class Logistic:
    """The defaults give the paper's test rate, yield and mean threshold, and about its Table 2 and
    its cost of misweighting. Doctors' thresholds move test rates far more than sites' risks do,
    which makes Figure 2 slope down.

    `site_sd`, `risk_trend` and `threshold_trend` are in log odds, the last two for each SD of the
    visits' trend. `caught` is the share of untested patients with the disease who come back.
    `skill` is the spread of log `signal` over doctors, with the patients' own risk unchanged.
    `sorting` is the SD over doctors of their patients' log odds, which they see and no record has.

    With `red_flags`, w is skewed, as when most of what a doctor sees is a few alarming signs;
    risk factors reinforce each other; and doctors fall into two schools of threshold.

    `complaint` is the share of visits that have one. The last four go by a covariate's name. Its
    patients' log odds are `underrated` by so much, beyond Table 2. Their signal is `noisier`, and
    so many times the usual one. Every doctor holds them to a threshold that is `higher` by so much,
    or to one that is as much higher for good reason, since the test has `harmed` them more.
    """

    tau_mean: float = 0.056
    tau_sd: float = 0.0075
    test_rate: float = 0.038
    signal: float = 1.4
    hidden: float = 0.8
    misweighting: float = 1.7
    site_sd: float = 0.1
    caught: float = CAUGHT
    skill: float = 0.0
    risk_trend: float = 0.0
    threshold_trend: float = 0.0
    tau_floor: float = TEST.fp
    red_flags: bool = False
    fp: float = TEST.fp
    sorting: float = 0.0
    complaint: float = 1.0
    underrated: Mapping[str, float] = field(default_factory=dict)
    noisier: Mapping[str, float] = field(default_factory=dict)
    higher: Mapping[str, float] = field(default_factory=dict)
    harmed: Mapping[str, float] = field(default_factory=dict)

    def draw(self, patients: Patients, rng: np.random.Generator) -> "LogisticDraw":
        doctor, doctors = patients.doctor, patients.doctors
        threshold = log_normal(self.tau_mean, self.tau_sd, self.tau_floor, doctors, rng)
        believed = patients.index(lambda effect, _: self.signal * effect / DENSITY)
        believed -= believed.mean()
        if self.red_flags:
            school = rng.choice([-1, 1], doctors) * 0.8 * self.tau_sd
            threshold = self.tau_mean + school + 0.6 * (threshold - self.tau_mean)
            threshold = np.maximum(threshold, self.fp + 0.002)
            believed += 0.3 * (believed**2 / believed.std() - believed.std())
        believed += rng.normal(0, self.site_sd, patients.site.max() + 1)[patients.site]
        believed += self.risk_trend * patients.trend
        if self.sorting:
            believed += rng.normal(0, self.sorting, doctors)[doctor]
        errors = patients.index(lambda _, error: self.log_odds(error))
        errors += patients.total(self.underrated)
        errors -= errors.mean()
        signal = self.signal * rng.lognormal(-(self.skill**2) / 2, self.skill, doctors)
        signal = np.minimum(signal, 0.99 * self._total)

        cut = self.cuts(patients, threshold)
        if self.threshold_trend:
            threshold = group_means(self.chance(cut), doctor, doctors)

        arises = self.complaints(patients)[_ENOUGH]
        own = self.signal_of(patients, signal)[_ENOUGH]
        seen = believed[_ENOUGH] + own * self.signals(len(own), rng)

        def excess(level: float) -> float:
            above = self.usual(seen + level, own) > cut[_ENOUGH]
            return float((arises * above).mean()) - self.test_rate

        believed += brentq(excess, -30, 30)
        nobody = np.zeros(len(doctor), dtype=bool)
        undecided = LogisticDraw(
            patients,
            threshold,
            tested=nobody,
            positive=nobody,
            missed=nobody,
            design=self,
            signal=signal,
            before=believed,
            errors=errors,
            cut=cut,
            w=np.zeros(0),
            complains=~nobody,
        )
        return undecided.again(rng)

    def cuts(self, patients: Patients, threshold: Floats) -> Floats:
        """The log odds above which each visit is tested, if doctors have these thresholds."""
        own = threshold[patients.doctor] + patients.total(self.higher) + patients.total(self.harmed)
        return self.logit_of(own) + self.threshold_trend * patients.trend

    def complaints(self, patients: Patients) -> Floats:
        """Each visit's chance of one."""
        if self.complaint == 1:
            return np.ones(len(patients.doctor))
        odds = patients.total(COMPLAINTS)
        some = odds[_ENOUGH]
        return expit(odds + brentq(lambda a: expit(a + some).mean() - self.complaint, -30, 30))

    def signal_of(self, patients: Patients, by_doctor: Floats) -> Floats:
        times = np.exp(patients.total({name: np.log(x) for name, x in self.noisier.items()}))
        return np.asarray(by_doctor[patients.doctor] * times)

    def harm(self, patients: Patients) -> Floats:
        """The dollars of harm from a test that raise each patient's τ* by what is `harmed`."""
        return patients.total(self.harmed) * TEST.net_utility

    def log_odds(self, error: float) -> float:
        """A misweighting of Table 2, on this world's scale."""
        return self.misweighting * float(np.sign(error) * np.log1p(abs(error) / DOUBLING))

    def signals(self, size: int, rng: np.random.Generator) -> Floats:
        """w, with mean 0 and SD 1."""
        return (rng.gamma(9, size=size) - 9) / 3 if self.red_flags else rng.standard_normal(size)

    def disease(self, logit: Floats) -> Floats:
        """P(disease) at these log odds, averaged over what the doctor does not see."""
        return np.interp(logit, _LOGITS, self._curve)

    def chance(self, logit: Floats) -> Floats:
        """The chance of a positive test."""
        return self.fp + (TEST.sensitivity - self.fp) * self.disease(logit)

    def logit_of(self, chance: Floats) -> Floats:
        return np.interp(chance, self.chance(_LOGITS), _LOGITS)

    def usual(self, logit: Floats, signal: Floats) -> Floats:
        """A doctor with this `signal` leaves the rest of the same total unseen. These are the log
        odds at which one of the usual skill would face the same chance of the disease."""
        if not self.skill and not self.noisier:
            return logit
        at = np.clip(logit, _LOGITS[0], _LOGITS[-1])
        return np.asarray(logit + self._shift((signal, at)))

    @property
    def _total(self) -> float:
        return float(np.hypot(self.signal, self.hidden))

    @cached_property
    def _curve(self) -> Floats:
        return _averaged(self.hidden)

    @cached_property
    def _shift(self) -> RegularGridInterpolator:
        signals = np.linspace(0, self._total, 41)
        curves = map(_averaged, np.sqrt(self._total**2 - signals**2))
        same = np.array([np.interp(curve, self._curve, _LOGITS) for curve in curves])
        return RegularGridInterpolator((signals, _LOGITS), same - _LOGITS)


def _averaged(hidden: float) -> Floats:
    """E logistic(η + hidden·v) at each η of `_LOGITS`."""
    nodes, weights = np.polynomial.hermite_e.hermegauss(41)
    return np.asarray(expit(_LOGITS[:, None] + hidden * nodes) @ weights / weights.sum())


@dataclass(frozen=True)
class LogisticDraw(Draw):
    """`signal` is by doctor. By visit, in log odds: what the doctor believes `before` they see
    `w`, their error x·Δ, and the `cut` above which they test. The cut, `after` and `true_logit`
    are on the scale of a doctor of the usual skill."""

    design: Logistic
    signal: Floats
    before: Floats
    errors: Floats
    cut: Floats
    w: Floats
    complains: Flags

    @cached_property
    def after(self) -> Floats:
        return self._seen(self.before)

    @cached_property
    def true_logit(self) -> Floats:
        return self._seen(self.before + self.errors)

    def _seen(self, logit: Floats) -> Floats:
        signal = self.design.signal_of(self.patients, self.signal)
        return self.design.usual(logit + signal * self.w, signal)

    @property
    def chance(self) -> Floats:
        return self.design.chance(self.true_logit)

    @property
    def decided(self) -> Flags:
        """Who is tested, by the fields as they now are."""
        return self.complains & (self.after > self.cut)

    def again(self, rng: np.random.Generator) -> "LogisticDraw":
        design, doctor = self.design, self.patients.doctor
        seen = replace(self, w=design.signals(len(doctor), rng))
        if design.complaint < 1:
            complains = rng.random(len(doctor)) < design.complaints(self.patients)
            seen = replace(seen, complains=complains)
        tested, luck = seen.decided, rng.random(len(doctor))
        ill = seen.complains & (rng.random(len(doctor)) < design.disease(seen.true_logit))
        positive = tested & (luck < np.where(ill, TEST.sensitivity, design.fp))
        missed = ~tested & ill & (luck < design.caught)
        return replace(seen, tested=tested, positive=positive, missed=missed)

    def gains(self, rows: Flags, calibration: Calibration) -> tuple[float, float]:
        design, true_logit, patients = self.design, self.true_logit, self.patients
        harm = design.harm(patients)

        def gain(tested: Flags) -> float:
            changed = np.flatnonzero((tested != self.tested) & rows & self.complains)
            sign = np.where(tested[changed], 1, -1)
            positives = sign @ design.chance(true_logit[changed])
            value = calibration.value(sign.sum(), positives)["net_benefit"]
            return float(value - sign @ harm[changed])

        best = np.maximum(self.threshold, calibration.tau_star)
        raised = design.cuts(patients, best) - design.cuts(patients, self.threshold)
        return gain(self.after > self.cut + raised), gain(true_logit > self.cut)

    def parameters(self) -> dict[str, Any]:
        """No estimator's scale has a true value here."""
        design = self.design
        errors = {
            name: design.log_odds(EFFECTS[name][1]) + design.underrated.get(name, 0)
            for name in self.patients.flags
        }
        return asdict(design) | {"shape": "logistic", "scale": np.nan, "misweighting": errors}


# The simulated claims. With fewer patients in question, a weaker signal gives the paper's yield.
EMERGENCY = Logistic(complaint=0.2, signal=1.1)
