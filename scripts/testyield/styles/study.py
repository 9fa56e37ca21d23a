"""The study's wiring: each step, what it takes, and where the workflow keeps its result.

The rules and the Python interface both run these steps.
"""

from collections.abc import Mapping
from typing import Any

from testyield.steps import Step, part, stored
from testyield.styles.settings import ARMS, CATEGORIES, categories, medicare_files

FOLDER = "results/styles"
# Where a notebook's data frame enters.
FRAME = stored("the data frame")
_BATCH = 25
_VERDICT = "testyield.status:Verdict"


def _step(function: str, file: str = "", /, **arguments: Any) -> Step:
    return Step(f"testyield.styles.{function}", arguments, file and f"{FOLDER}/{file}")


def _kept(fit: Step, name: str, simulated: bool) -> list[Step]:
    """A fit as it is published, and whole."""
    public = _step("models.result:published", f"{name}.json", fit=fit, simulated=simulated)
    return [public, part(fit, None, f"{FOLDER}/private/{name}.npy")]


class StylesStudy:
    """The steps for the settings in `config`. A notebook's study is `in_memory`, and its `config`
    says whether the data are `simulated`."""

    def __init__(self, config: Mapping[str, Any], in_memory: bool = False):
        own = self.settings = config["styles"]
        self.seed, self.min_cell = config["seed"], config["min_cell"]
        source, listed = FRAME if in_memory else own["counts"]["path"], categories(own)
        drawn = not (source or medicare_files(own))
        self.simulated = config["simulated"] if in_memory else drawn

        if drawn:
            read = _step(
                "data.counts:prepare",
                table=part(self._simulation(), "differing"),
                source="The simulated table",
                columns={},
                categories=listed,
            )
        else:
            read = _step(
                "data.gather:gather",
                source=source,
                columns=own["counts"],
                medicare=own["medicare"],
                categories=listed,
                min_cell=self.min_cell,
                options=config["reading"],
            )
        counts = part(read, "counts", f"{FOLDER}/private/counts.parquet")
        notes = Step(f"{_VERDICT}.record", {"self": part(read, "verdict")}, f"{FOLDER}/counts.json")
        self.counts = [counts, notes]

        model: dict[str, Any] = {
            "counts": counts,
            "verdict": Step(f"{_VERDICT}.of", {"record": notes}),
            "categories": listed,
            "year_effects": own["year_effects"],
            "min_cell": self.min_cell,
        }
        self.intercepts = _step(
            "models.intercepts:needs_intercepts",
            "private/intercepts.json",
            sample=_step("models.sample:select", **model),
        )
        by_test = own["doctor_intercept"] == "auto"
        model["doctor_intercept"] = self.intercepts if by_test else own["doctor_intercept"]
        self.sample = _step("models.sample:select", **model, by_test=by_test)
        self.fits = [self.fitted(name)[1] for name in dict.fromkeys(["mle", *own["estimators"]])]

        self.fit = self.fits[0]
        main = {"design": part(self.sample, "design"), "fit": self.fit}
        self.wald_tests = _step("analyses.wald:wald_tests", **main)
        self.profile = _step("analyses.profile:profile", **main)
        self.posteriors = _step(
            "analyses.posteriors:posteriors", "private/posteriors.parquet", **main
        )
        self.pairs = _step(
            "analyses.correlations:correlations",
            sample=self.sample,
            fit=self.fit,
            min_cell=self.min_cell,
            seed=self.seed,
        )

        changes, runs = own["simulate"]["truth"], own["validation"]["replications"]
        truth = _step("simulate.model:true_values", changes=changes, intercepts=True)
        # Under other categories than the simulator's, the parameters mean something else.
        self.truth = truth if drawn and listed == CATEGORIES else None
        self.arms = [self.arm(arm)[1] for arm in ARMS]
        self.experiment = {"truth": changes, **own["aggregation"]}
        self.doctors = own["validation"]["doctors"]
        batches = [self.replications(n + 1, min(n + _BATCH, runs)) for n in range(0, runs, _BATCH)]
        self.scores = _step("validation.montecarlo:score", batches=batches, truth=truth)

    def _simulation(self, **changes: Any) -> Step:
        size = self.settings["simulate"] | changes
        return _step("simulate.model:simulate", **size, seed=self.seed)

    def fitted(self, estimator: str) -> list[Step]:
        fit = _step("models.fit:fit", sample=self.sample, estimator=estimator)
        return _kept(fit, f"fits/{estimator}", self.simulated)

    def arm(self, arm: str) -> list[Step]:
        """One arm of the experiment on aggregation."""
        simulation = self._simulation(**self.settings["aggregation"])
        fit = _step("validation.aggregation:fit_arm", simulation=simulation, arm=arm)
        return _kept(fit, f"aggregation/{arm}", simulated=True)

    def replications(self, first: str | int, last: str | int) -> Step:
        return _step(
            "validation.montecarlo:replicate",
            f"validation/{first}-{last}.parquet",
            replications=list(range(int(first), int(last) + 1)),
            size=self.settings["simulate"] | {"doctors": self.doctors, "spread": 0},
            seed=self.seed,
            doctor_intercept=self.settings["doctor_intercept"] is True,
        )
