"""The two-part model: the question of a test arises at only some visits, as with a complaint.

    P(tested) = p·Φ(J),     p = logistic(γ₀ + x·γ),     J = x·b + θ

A group may be tested more because the question arises more often (γ), or because its patients are
further above the threshold (b). Doctors tell the two apart: the higher J is, the less the group's
rate follows the doctor's. Given J, the yields are those of the normal model.

That takes doctors to move all groups' thresholds in proportion. If each adds the same points to one
group's, its rate follows the doctor less, and yet follows the other risk factors as before. Where
the data show that, the group's γ is taken to be 0.
"""

from dataclasses import dataclass, fields

import numpy as np
from scipy.special import chdtrc, expit, ndtr

from testyield.stats.linear import Flags, Floats, independent, invert
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.data.visits import Visits
from testyield.testing.models.held_out import HeldOut, ShrunkenRates, other_half
from testyield.testing.models.normal.propensity import Probit, own_slopes
from testyield.testing.models.two_part.moments import Moments, factor
from testyield.testing.models.two_part.solver import MAX_ITERATIONS, Linearised, Solver

# A gap seems to be in points if the doctors put b so FAR from the single index's, and the other
# risk factors put γ NEARER to 0 by this share of it, each by a CLEAR number of standard errors.
FAR, NEARER, CLEAR = 0.45, 0.2, 3
NO_SPREAD = not_computable(
    "The two-part model learns from how each group's test rate follows the doctor's, and here "
    "noise can explain all differences between doctors who work together."
)


@dataclass(frozen=True)
class TwoPart(Probit):
    """`level` is γ₀ and `arising` γ, whose `arising_influence` is by doctor (D × k). `share` is the
    mean of p. `p_simpler` tests the `single` index, from which Table 2 has the effects on
    testing."""

    single: Probit
    share: float
    level: float
    arising: Floats
    arising_influence: Floats
    p_simpler: float

    def arises(self, visits: Visits) -> Floats:
        return np.asarray(expit(self.level + self.centred(visits, self.arising)))

    def on_testing(self) -> tuple[Floats, Floats]:
        return self.single.on_testing()

    def columns(self) -> dict[str, Floats]:
        shown = self.kept & self.bounded
        se = np.linalg.norm(self.arising_influence, axis=0)
        own = {"arising_effect": self.arising, "arising_se": se}
        return super().columns() | {name: np.where(shown, v, np.nan) for name, v in own.items()}

    def record(self) -> dict[str, float]:
        return {"share_arising": self.share, "p_single_index": self.p_simpler}

    def held_out(self, visits: Visits, rates: ShrunkenRates) -> HeldOut:
        odds = other_half(visits, self.arising, self.arising_influence)
        arises = expit(odds - odds.mean() + self.level)
        chance = self.held_out_chance(visits, rates, arises)
        return HeldOut(chance, self.single.ranking(visits))


def fit_two_part(visits: Visits, simpler: Probit, share: float | None) -> TwoPart:
    """`share` is the mean of p, or None for the usual one."""
    visits, single = visits.first(simpler.doctors), simpler
    k = len(single.kept)
    inherited = {field.name: getattr(single, field.name) for field in fields(Probit)}
    verdict = single.verdict & (Verdict() if single.theta.variance > 0 else NO_SPREAD)
    if verdict.computable:
        share, verdict = _share(visits, single, share, verdict)
    if not verdict.computable or share is None:
        inherited["verdict"] = verdict
        inherited |= {"arising": np.zeros(k), "arising_influence": 0 * single.influence}
        return TwoPart(**inherited, single=single, share=np.nan, level=0, p_simpler=1)

    factors = [np.ones(len(visits)), visits.spread(factor(single.theta.doctor))]
    used = np.concatenate([single.kept, single.kept & single.bounded])
    covariance = _at_single(visits, single).covariance(factors)
    misfit, spread = _misfit(_at_single(visits, single).values(factors), covariance, used)
    solver = Solver(visits, single, share)
    linear = solver.solve(factors, covariance, used)

    moved = np.abs(solver.values[:k] - single.effects) * single.ranges
    departs = (misfit**2 > CLEAR**2 * np.diag(spread)) & (moved > FAR)
    in_points = np.zeros(k, dtype=bool)
    for risk in _other_risks(solver, departs) if departs.any() else ():
        extended = [*factors, factor(risk)]
        wider = _at_single(visits, single).covariance(extended)
        in_points |= _disagreeing(solver, extended, wider, used, departs)
        if (in_points == departs).all():
            break
    if in_points.any():
        solver.hold_arising(in_points)
        used[k:] &= ~in_points
        linear = solver.solve(factors, covariance, used)

    moments = solver.moments()
    influence = moments.by_doctor(factors) @ linear.per_moment.T
    gain = moments.by_index / moments.variance
    inherited |= {
        "effects": solver.values[:k],
        "theta": solver.theta,
        "influence": influence[:, :k],
        "doubt": linear.doubt[:k],
        "slopes": own_slopes(
            visits, solver.values[:k], gain * moments.error, gain * moments.by_index
        ),
        "sse": float(moments.error @ moments.error),
        "iterations": solver.iterations,
        "converged": solver.converged,
        "verdict": verdict & _verdict(visits, solver.converged, in_points),
    }
    tested = (np.diag(spread) > 0) & ~in_points
    statistic = misfit @ invert(spread, tested) @ misfit
    p = float(chdtrc(tested.sum(), statistic)) if tested.any() else 1.0
    inherited |= {"arising": solver.values[k:], "arising_influence": influence[:, k:]}
    return TwoPart(**inherited, single=single, share=share, level=solver.level, p_simpler=p)


def _at_single(visits: Visits, single: Probit) -> Moments:
    """They are not kept, as they would add a quarter to the fit's memory."""
    return Moments.at(visits, single.of(visits), single.theta.variances(visits.doctor_cells), 1.0)


def _share(
    visits: Visits, single: Probit, given: float | None, verdict: Verdict
) -> tuple[float | None, Verdict]:
    """The decisions barely tell the mean of p, which lies between the test rate and 1. Unless it is
    `given`, it is their geometric mean, or what leaves room above the heaviest testers."""
    chance = visits.totals(ndtr(single.of(visits))) / visits.volume
    heaviest = float(np.quantile(chance, 0.975))
    if given is None:
        usual = max(np.sqrt(visits.tested.mean()), min(1.5 * heaviest, (1 + heaviest) / 2))
        return min(round(float(usual), 2), 0.99) or 0.01, verdict
    if given <= heaviest:
        return None, verdict & not_computable(
            f"Some doctors test more than the {given:.0%} of visits at which the question is said "
            "to arise. Raise testing.share_arising, or leave it null."
        )
    return given, verdict


def _misfit(values: Floats, covariance: Floats, used: Flags) -> tuple[Floats, Floats]:
    """The coefficient that x·u would get beside the single index (k), and its covariance."""
    usable = used & independent(covariance * np.outer(used, used), np.diag(covariance))
    inverse, k = invert(covariance, usable), len(used) // 2
    return (inverse @ values)[k:], inverse[k:, k:]


def _other_risks(solver: Solver, without: Flags) -> list[Floats]:
    """J apart from the doctor and from some covariates; and the same less what goes with x·γ, so
    that the form of p hardly matters."""
    index, odds = solver.indices(solver.values * ~np.tile(without, 2))
    index += (solver.theta.site + solver.theta.period)[solver.visits.cell]
    return [index, index - odds * (index @ odds) / max(float(odds @ odds), 1e-12)]


def _disagreeing(
    solver: Solver, factors: list[Floats], covariance: Floats, used: Flags, among: Flags
) -> Flags:
    """The covariates whose γ the last factor would put nearer to 0 than the doctors do."""
    moments, k = solver.moments(), len(among)
    values, jacobian = moments.values(factors), moments.jacobian(factors, solver.single.mean_x)

    def switching(columns: Flags) -> Linearised:
        chosen = np.concatenate([used[:k], used[k:] & ~columns, used[k:] & columns])
        return solver.linearised(jacobian, covariance, chosen)

    by_doctors, found = switching(np.zeros(k, dtype=bool)), np.zeros(k, dtype=bool)
    for j in np.flatnonzero(among):
        other, now = switching(np.arange(k) == j), solver.values
        step = (other.step(values, now) - by_doctors.step(values, now))[k + j]
        contrast = (other.per_moment - by_doctors.per_moment)[k + j]
        is_clear = step**2 > CLEAR**2 * (contrast @ covariance @ contrast)
        found[j] = is_clear and -step / now[k + j] > NEARER
    return found


def _verdict(visits: Visits, converged: bool, in_points: Flags) -> Verdict:
    verdict = Verdict()
    if in_points.any():
        verdict &= remark(
            "All doctors seem to add the same points to these patients' thresholds. That hides "
            "whether the question arises more often for them, so it is taken not to: "
            f"{', '.join(np.array(visits.x.names)[in_points])}."
        )
    if not converged:
        verdict &= weak(
            f"The two-part model had not converged after {MAX_ITERATIONS} iterations. Drop rare "
            "covariates, or raise testing.share_arising."
        )
    return verdict
