"""Each doctor's styles, given her counts and the fitted distribution. These rows are private."""

import numpy as np
import pandas as pd

from testyield.stats.linear import Flags
from testyield.styles.data.structure import triangle
from testyield.styles.models.design import Design
from testyield.styles.models.likelihood import Likelihood
from testyield.styles.models.result import StylesFit

# One doctor's error does not average out as the likelihood's does, so this is more than fits need.
NODES = 512


def posteriors(design: Design | None, fit: StylesFit) -> pd.DataFrame:
    """The posterior mean and SD of β_is and θ_is, and of the lasting parts β_i and θ_i where those
    are identified. A slope includes its mean, β̄ or θ̄, unless fixed effects absorb that; an
    intercept is measured from its setting's. The SDs take the fitted parameters as known.

    With u her styles less their means, E[u | counts] = Σ_m ω_m L v_m over the likelihood's nodes
    v_m and their posterior weights ω_m. The lasting parts λ, with covariance Σ and loading A, have
    E[λ | u] = ΣA′Λ⁻¹u and Var[λ | u] = Σ − ΣA′Λ⁻¹AΣ.
    """
    if design is None or fit.solution is None:
        return pd.DataFrame({"doctor": pd.Series(dtype=str)})
    values, structure = fit.solution.values, design.structure
    fixed, covariance = design.split(values)
    likelihood = Likelihood(design, max(int(fit.details["nodes"]), NODES))
    likelihood.adapt(values)
    # Given the styles u, the lasting parts are normal with mean gain × u and the variance `rest`.
    block = structure.blocks[0]
    lasting = values[len(fixed) :][block.places]
    gain = np.linalg.solve(covariance, block.loading @ lasting).T
    rest = np.diag(lasting - gain @ block.loading @ lasting).clip(0)
    mapping = np.vstack([np.eye(len(covariance)), gain]) @ np.linalg.cholesky(covariance)
    means, variances = [], []
    for *_, integral in likelihood.integrals(values):
        draws, weights = mapping @ integral.v, integral.weights[:, None]
        means.append((draws * weights).sum(axis=2))
        variances.append(((draws - means[-1][..., None]) ** 2 * weights).sum(axis=2))
    mean = np.vstack(means) + np.pad(design.mean_loading @ fixed, (0, len(rest)))
    sd = np.sqrt(np.vstack(variances) + np.pad(rest, (len(covariance), 0)))
    units = np.append(design.style_units, design.style_units[block.loading.argmax(axis=0)])
    names = [style.name for style in structure.styles]
    if all(fit[structure.names[place]].verdict.computable for place in block.places.ravel()):
        names += [f"lasting_{kind}" for kind in structure.kinds]
    unknown = np.pad(_unknown(design, fit), ((0, 0), (0, len(rest))))
    mean[unknown] = sd[unknown] = np.nan
    table = {"doctor": design.doctors.astype(str)}
    for j, name in enumerate(names):
        table |= {name: mean[:, j] * units[j], f"{name}_sd": sd[:, j] * units[j]}
    frame = pd.DataFrame(table).assign(status=fit.verdict.status)
    return frame.sort_values("doctor", ignore_index=True)


def _unknown(design: Design, fit: StylesFit) -> Flags:
    """For each doctor and style: whether its variance, or its covariance with a style of a
    setting in which she is seen, is not identified. Its posterior would then be arbitrary."""
    size = len(design.structure.styles)
    blind = np.zeros((size, size), dtype=bool)
    for (j, k), name in zip(triangle(size), design.structure.total_names, strict=True):
        blind[j, k] = blind[k, j] = not fit[name].verdict.computable
    seen = np.vstack([(batch.z != 0).any(axis=1) for batch in design.batches])
    return seen @ blind | np.diag(blind)
