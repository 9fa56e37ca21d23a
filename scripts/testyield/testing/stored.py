"""A spec's results, from the files that its steps left."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from testyield.store import load
from testyield.testing.data.visits import Visits
from testyield.testing.results import Results, Spec

Files = Mapping[str, Any]


def load_results(spec: Spec, files: Files, seed: int, visits: Visits | None = None) -> Results:
    """`files` names each step's file. Only the spec's own model is imported, since a small job's
    time is mostly that of its imports."""
    visits = visits or load(files["visits"], Visits)
    if spec["model"] == "linear":
        return _linear(spec, files, visits)
    return _normal(spec, files, visits, seed)


def load_every(specs: Sequence[Spec], files: Files, seed: int) -> list[Results]:
    """Each name in `files` ends with the place of its spec, as in `outcome_0`."""
    visits, found = load(files["visits_0"], Visits), []
    for place, spec in enumerate(specs):
        names = (name.rpartition("_") for name in files.keys())  # noqa: SIM118
        own = {step: files[f"{step}_{at}"] for step, _, at in names if at == str(place)}
        found.append(load_results(spec, own, seed, visits))
    return found


def _linear(spec: Spec, files: Files, visits: Visits) -> Results:
    from testyield.testing.estimate.checks import Checks
    from testyield.testing.estimate.linear.estimates import Estimates
    from testyield.testing.estimate.linear.fit import LinearFit
    from testyield.testing.estimate.linear.identification import Halves
    from testyield.testing.estimate.linear.outcome import Outcome
    from testyield.testing.estimate.linear.propensity import Propensity
    from testyield.testing.welfare.linear.results import LinearResults

    propensity = load(files["checks"], Checks).attached(load(files["propensity"], Propensity))
    steps = load(files["outcome"], Outcome), load(files["model"], Estimates)
    halves = cache(lambda: load(files["halves"], Halves))
    return LinearResults(spec, LinearFit(visits, propensity, *steps), halves)


def _normal(spec: Spec, files: Files, visits: Visits, seed: int) -> Results:
    """The `paths` begin with the calibration's."""
    from testyield.testing.estimate.normal.outcome import NormalOutcome
    from testyield.testing.estimate.normal.propensity import Probit
    from testyield.testing.welfare.normal.results import NormalResults

    outcomes = [load(path, NormalOutcome) for path in files["paths"]]
    at = {outcome.fp: outcome for outcome in outcomes}.__getitem__
    return NormalResults(spec, visits, load(files["probit"], Probit), at, outcomes[0].fp, seed)
