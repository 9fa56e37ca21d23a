"""What each test shows of its patient's threshold, in the normal and the two-part model."""

import numpy as np
from scipy.special import ndtr

from testyield.stats.linear import Flags, Floats, group_sums
from testyield.stats.normal import mills
from testyield.testing.data.visits import Visits
from testyield.testing.models.interface import Margins
from testyield.testing.models.normal.equation import PERIOD, SITE, theta_parts
from testyield.testing.models.normal.propensity import Probit
from testyield.testing.models.normal.thresholds import NormalModel
from testyield.testing.models.normal.yields import Yields


def margins(visits: Visits, probit: Probit, model: NormalModel) -> Margins:
    rows, tested = visits.doctor_cells, np.flatnonzero(visits.tested)
    row = np.searchsorted(np.cumsum(rows.volume), tested, side="right")
    doctor, parts, x = rows.doctor[row], theta_parts(visits, probit)[0][row], visits.x.take(tested)

    def centred(weights: Floats) -> Floats:
        return x.dot(weights) - float(probit.mean_x @ weights)

    everyone = probit.of(visits)
    propensity, curve = np.clip(everyone[tested], -5, 5), model.solved.curve
    index = parts @ model.on_parts + model.residual[doctor] + centred(model.misweighting)
    risk = model.scale * propensity + index + model.allowed(centred)
    yields = Yields(risk, propensity, model.scale, model.fp, model.sensitivity, curve)

    root, span = np.sqrt(1 - model.scale**2), model.sensitivity - model.fp
    unsure = model.index_sd[doctor] / root
    per_yield = span * curve.slope(yields.margin, unsure) / root / np.maximum(yields.by_risk, 1e-12)
    per_index = -per_yield * (model.scale * yields.by_risk + yields.by_propensity)
    by_cluster = group_sums(probit.influence, visits.groups, int(visits.groups.max()) + 1)

    def tests_at(chosen: Flags, own: float, other: float) -> float:
        shift = (model.index_at(own) - model.index_at(other)) / model.scale
        theirs = propensity[chosen[tested]]
        return float(np.mean(ndtr(theirs + shift) / ndtr(theirs)))

    flatter = rows.spread(1 / np.sqrt(1 + probit.theta.variances(rows)))
    return Margins(
        threshold=model.fp + span * curve.at(yields.margin, unsure),
        surprise=per_yield * (visits.positive[tested] - yields.value),
        per_log_rate=per_index / mills(propensity),
        through_cell=per_index * (parts[:, SITE] + parts[:, PERIOD]),
        per_effect=per_index,
        effect_errors=np.vstack([by_cluster, probit.doubt.T]),
        by_doctor=model.moments[0],
        chance=probit.arises(visits) * ndtr(everyone * flatter),
        tests_at=tests_at,
    )
