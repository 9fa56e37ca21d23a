"""Small samples for the tests of the styles study."""

from functools import cache, partial

import numpy as np

from testyield.styles import notebook
from testyield.styles import settings as styles_settings
from testyield.styles.data.counts import prepare
from testyield.styles.data.gather import gather
from testyield.styles.models.likelihood import Likelihood
from testyield.styles.models.optimise import Estimation, hessian, maximise, sampling_covariance
from testyield.styles.models.sample import select
from testyield.styles.settings import CATEGORIES
from testyield.styles.simulate.model import simulate
from testyield.workflow.config import resolve

analyse = partial(notebook.analyse, estimators=[])


@cache
def _table(doctors):
    return simulate(doctors).identical


def table(doctors=150):
    return _table(doctors).copy()


def sample_of(
    frame, categories=CATEGORIES, year_effects="trend", min_cell=11, intercept=False, **columns
):
    prepared = prepare(frame, columns, categories, min_cell)
    return select(prepared.counts, categories, year_effects, min_cell, prepared.verdict, intercept)


def suppress(frame):
    """Hide counts from 1 to 10, as CMS does."""
    hidden = frame["treated"].between(1, 10)
    most = frame["patients"].clip(upper=10).where(hidden)
    return frame.assign(treated=frame["treated"].mask(hidden, 1), treated_max=most)


def errors(fit, truth):
    """Each estimate's distance from the truth, in standard errors."""
    return np.array([(fit[name].estimate - value) / fit[name].se for name, value in truth.items()])


def assert_recovers(fit, truth):
    """Each estimate is within 3.5 standard errors of the truth, and the errors are so small that
    an estimator which always gave zero would fail for most parameters."""
    assert np.abs(errors(fit, truth)).max() < 3.5
    assert np.median([abs(value) / fit[name].se for name, value in truth.items() if value]) > 5


def estimates(fit):
    return {p.name: p.estimate for p in fit.parameters if p.verdict.computable}


def differences(function, point, step=1e-4):
    """The derivative of `function` by central differences, a parameter to the last axis."""
    moves = step * np.eye(len(point))
    return np.stack([(function(point + m) - function(point - m)) / (2 * step) for m in moves], -1)


def read_medicare(folder, d=None, b=None, counts=None, by_drug=None, **settings):
    """The counts and categories from the text of one year's files."""
    for part, text in (("part_d", d), ("part_b", b), ("part_d_by_drug", by_drug)):
        if text:
            (folder / f"{part}.csv").write_text(text)
            settings[part] = [{"path": str(folder / f"{part}.csv"), "year": 2021}]
    styles = resolve({"styles": {"medicare": settings, "counts": counts}})["styles"]
    categories = styles_settings.categories(styles)
    own = styles["counts"]
    return gather(own["path"], own, styles["medicare"], categories, 11), categories


def cells(prepared):
    """Each cell's patients and the ends of its count, by setting and the NPI's last digit."""
    columns = prepared.counts[["setting", "doctor", "patients", "treated", "treated_max"]]
    return {(setting, doctor[-1]): rest for setting, doctor, *rest in columns.to_numpy().tolist()}


def laplace(space):
    """The fit that lme4's `glmer` makes: binomial, at the cells' means, with one node."""
    likelihood = Likelihood(space.design)
    top = maximise(likelihood, space.design.start, space)
    covariance = sampling_covariance(hessian(likelihood, top.parameters, space), top.at, space)
    return Estimation(top, covariance, details={"integration": "Laplace", "nodes": 1})
