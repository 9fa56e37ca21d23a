"""The study's own steps, on visits that a test has arranged."""

import pandas as pd

from testyield.steps import Runner
from testyield.testing.data.prepare import prepare
from testyield.testing.settings import for_reading
from testyield.testing.study import PRIVATE, VISITS, TestingStudy
from testyield.workflow.config import resolve

NO_OBJECTION = {"skill": [], "balance": {"status": "ok", "notes": []}, "largest_fp": 1.0}


class Fitting:
    """Specs are given one at a time, and share the steps that they have in common. Unless the
    doctors are `compared`, which is slow, the evidence raises no objection to a model."""

    def __init__(self, visits, seed=1, min_cell=0, compared=False, **testing):
        known = {VISITS: visits} | ({} if compared else {f"{PRIVATE}comparison.json": NO_OBJECTION})
        self.visits, self.run = visits, Runner(known)
        testing.setdefault("calibration", {"preset": "paper"})
        self._config = {"seed": seed, "min_cell": min_cell, "testing": testing}

    def study(self, *specs):
        config = resolve(self._config, {"testing": {"specs": list(specs)} if specs else {}})
        return TestingStudy(config, simulated=False, from_claims=False, source="The test")

    @property
    def checks(self):
        return self.run(self.study().checks)

    def fit(self, spec):
        if isinstance(spec["scale"], dict):  # Its outcome is kept under the spec's name.
            spec = spec | {
                "name": "-".join([spec["name"], *spec["scale"]["anchors"]]).replace("=", "")
            }
        return self.run(self.study(spec).fit(spec["name"]))


def prepared(source, min_cell=11, reading=None, **testing):
    """The visit table and its flow, from a path or a frame, as the study's first step gives
    them."""
    frame = source if isinstance(source, pd.DataFrame) else None
    path = {"visits": {"path": None if frame is not None else source and str(source)}}
    config = resolve({"testing": testing, "reading": reading}, {"testing": path})
    return prepare(for_reading(config["testing"], False), config["reading"], min_cell, frame)


def read_visits(path, columns):
    return prepared(path, visits=columns)[0]
