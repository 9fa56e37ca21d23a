"""Whether counts vary more, around each doctor's own styles, than binomial counts would."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from testyield.stats.linear import Flags, Floats
from testyield.status import Verdict, remark, weak
from testyield.styles.models.design import Design, DoctorBatch
from testyield.styles.models.likelihood import Likelihood

_FEWEST_CELLS = 10


@dataclass(frozen=True)
class Dispersion:
    """Pearson's χ² over its expectation, which is 1 under the model; NaN if no cell can tell."""

    ratio: float
    verdict: Verdict


def dispersion(design: Design, parameters: Floats, heterogeneous: bool = False) -> Dispersion:
    """Over all cells, and in each setting, since the others would dilute one setting's excess.
    With `heterogeneous`, the model is the one that integrates over each cell's patients."""
    squares, expected, repeated = _pearson(design, parameters, heterogeneous)
    verdict = Verdict()
    if lone := [s for s, n in zip(design.settings, repeated, strict=True) if n < _FEWEST_CELLS]:
        verdict = remark(
            f"In {', '.join(lone)}, few doctors have several exact counts of some size, so shocks "
            "to single cells can hardly be told from style. The own variances include any."
        )
    if expected.sum() < _FEWEST_CELLS:
        return Dispersion(np.nan, verdict)
    groups = [("", squares.sum(), expected.sum())]
    groups += zip((f" in {name}" for name in design.settings), squares, expected, strict=True)
    for place, found, due in groups:
        if due >= _FEWEST_CELLS and found / due >= 1 + max(0.15, 3.5 * np.sqrt(2 / due)):
            verdict &= weak(
                f"Overdispersion: counts{place} vary {found / due:.1f} times as much as the model "
                "allows. Shocks to single cells then pass for style, which inflates the own "
                "variances and makes each doctor's posterior too narrow. Add covariates, or count "
                "patients rather than claims."
            )
            break
    return Dispersion(float(squares.sum() / expected.sum()), verdict)


def _pearson(design: Design, parameters: Floats, heterogeneous: bool) -> Floats:
    """For each setting: χ², its expectation, and the number of repeated cells behind them.

    A squared residual at the doctor's mode has the expectation 1 − leverage. Cells of small
    variance are left out, since χ² fails there. Where counts are suppressed, so are cells that
    could have been: they are seen only when their residual is large. A cell that is not repeated
    counts only if chance outweighs style in it; otherwise its residual is mere shrinkage.
    """
    least = 25 if design.censored else 1
    likelihood, sums = Likelihood(design), np.zeros((3, len(design.settings)))
    if heterogeneous:
        likelihood.adapt(parameters)
    for proposal, (batch, mode, point) in zip(
        likelihood.proposals, likelihood.find_modes(parameters), strict=True
    ):
        p, loadings = expit(mode.index), proposal.z @ point.root
        variance = batch.patients * p * (1 - p) * proposal.slope
        reach = ((loadings @ np.linalg.inv(mode.precision)) * loadings).sum(axis=2)
        leverage = reach * variance / proposal.slope**2
        usual, repeated = expit(batch.x @ point.fixed), _repeated(design, batch)
        chance = batch.patients * usual * (1 - usual)
        noisy = (chance >= least) & (chance * (loadings**2).sum(axis=2) < 1)
        used = (batch.low == batch.high) & (variance >= least) & (repeated | noisy)
        squares = (batch.low - batch.patients * p)[used] ** 2 / variance[used]
        for total, part in zip(sums, (squares, 1 - leverage[used], repeated[used]), strict=True):
            total += np.bincount(batch.setting[used], part, len(total))
    return sums


def _repeated(design: Design, batch: DoctorBatch) -> Flags:
    """Whether the doctor has more cells than styles in the cell's setting."""
    styles = np.bincount(design.style_settings, minlength=len(design.settings))
    cells = batch.dummies(len(design.settings)).sum(axis=1)
    return np.take_along_axis(cells > styles, batch.setting, axis=1)
