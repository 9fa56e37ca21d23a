"""Why the note's estimator fails: its likelihood is flat in the covariances between settings."""

import numpy as np
import pandas as pd

from testyield.styles.data.structure import triangle
from testyield.styles.models.design import Design
from testyield.styles.models.likelihood import Likelihood
from testyield.styles.models.mle import NODE_COUNTS
from testyield.styles.models.per_cell import PerCell
from testyield.styles.models.result import StylesFit

COLUMNS = ["estimator", "multiple", "log_likelihood_change"]
_MULTIPLES = (0, 0.2, 0.4, 0.6, 0.8, 0.9, 1, 1.1, 1.2, 1.4, 1.7, 2)


def profile(design: Design | None, fit: StylesFit) -> pd.DataFrame:
    """Both likelihoods as all covariances between settings are multiplied by one number. Each
    setting's own variances, and the fixed effects, stay at the estimates of `fit`."""
    if design is None or fit.solution is None or len(design.settings) < 2:
        return pd.DataFrame(columns=COLUMNS)
    values, structure = fit.solution.values, design.structure
    styles = structure.styles
    between = [styles[j].setting != styles[k].setting for j, k in triangle(len(styles))]
    target = structure.totals @ values[len(design.fixed) :] * between
    direction = np.pad(np.linalg.lstsq(structure.totals, target)[0], (len(design.fixed), 0))
    by_doctor = Likelihood(design, NODE_COUNTS[0])
    by_doctor.adapt(values)
    least, rows = np.linalg.eigvalsh(design.split(values)[1])[0], []
    for name, objective in (("mle", by_doctor), ("per_cell", PerCell(design))):
        top = objective(values).value
        for multiple in _MULTIPLES:
            point = values + (multiple - 1) * direction
            if np.linalg.eigvalsh(design.split(point)[1])[0] > least / 4:
                rows.append((name, multiple, objective(point).value - top))
    return pd.DataFrame(rows, columns=COLUMNS)
