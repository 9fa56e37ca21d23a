"""The study's wiring: each step, what it takes, and where the workflow keeps its result.

The rules, the Python interface and the Monte Carlo all run these steps.
"""

from collections.abc import Mapping
from itertools import product
from pkgutil import resolve_name
from typing import Any

from testyield.guidelines.settings import COLUMNS, given_records
from testyield.steps import Step, part, stored
from testyield.workflow.wildcards import spell

FOLDER = "results/guidelines"
# Where a notebook's data frame enters.
FRAME = stored("the data frame")
_BATCH = 25


def __getattr__(name: str) -> Any:
    """The manual names `analyse` here. It needs every estimator, and the Snakefile needs none."""
    if name != "analyse":
        raise AttributeError(name)
    return resolve_name("testyield.guidelines.notebook:analyse")


def _step(function: str, file: str = "", /, **arguments: Any) -> Step:
    return Step(f"testyield.guidelines.{function}", arguments, file and f"{FOLDER}/{file}")


def _found(function: str, file: str, /, **arguments: Any) -> Step:
    """An analysis, whose findings are published."""
    return _published(file, _step(f"analyses.{function}", **arguments))


def _published(file: str, findings: Step) -> Step:
    return _step("data.findings:as_records", file, findings=findings)


class GuidelinesStudy:
    """The steps for the settings in `config`. A notebook's study is `in_memory`, and its `config`
    says whether the data are `simulated`. `point` is one of the sweep: an instrument, a number of
    strata and a budget, each by default the main one."""

    def __init__(self, config: Mapping[str, Any], in_memory: bool = False, **point: Any):
        self.config, self.settings, self.in_memory = config, config["guidelines"], in_memory
        own = self.settings
        self.main = {"instrument": own["instrument"], "strata": own["selection"]["strata"]}
        self.main["budget"] = own["policy"]["budget"]
        self.sample_size = own["validation"]["patients"]
        point = self.main | point
        self._data()
        self._models(point["instrument"], int(point["strata"]))
        self._analyses(point["instrument"], int(point["strata"]), point["budget"])

    def at(self, **point: Any) -> "GuidelinesStudy":
        return GuidelinesStudy(self.config, self.in_memory, **point)

    def _data(self) -> None:
        own, seed = self.settings, self.config["seed"]
        source = FRAME if self.in_memory else own["patients"]["path"]
        given = {} if self.in_memory else given_records(own)
        self.simulated = self.config["simulated"] if self.in_memory else not (source or given)
        drawn = _step("simulate.population:draw_population", settings=own["simulate"], seed=seed)
        tables = _step("simulate.records:to_records", cohort=part(drawn, "patients"), seed=seed)
        files = {name: f"{FOLDER}/private/simulated/{name}.parquet" for name in COLUMNS}
        self.simulated_records = [part(tables, name, file) for name, file in files.items()]

        read = {"options": self.config["reading"], "min_cell": self.config["min_cell"]}
        if source:
            read |= {"source": source, "roles": own["patients"]}
            sample, attrition = _step("data.ready_table:read_patients", **read), None
        else:
            read |= {"paths": given or files, "renamed": own["records"]["columns"] if given else {}}
            built = _step("data.cohort:build_cohort", rules=own["cohort"], **read)
            sample, attrition = part(built, 0), part(built, 1)
        table = part(sample, "frame", f"{FOLDER}/private/patients.parquet")
        known = {"sample": sample, "simulated": self.simulated, "attrition": attrition}
        described = _step("data.description:describe", **known)
        self.description = _published("findings/sample.json", described)
        self.cohort = [table, self.description]
        self.sample = _step(
            "data.sample:PatientSample.of", frame=table, description=self.description
        )
        self._scored = {"sample": self.sample, "guidelines": own["scores"]}
        self.scores = _step("data.scores:compute_scores", **self._scored)

    def _models(self, instrument: str, strata: int) -> None:
        form, sample = self.settings["selection"], self.sample
        self.leniency = _step("models.instrument:build_instruments", sample=sample)
        self.instruments = part(self.leniency, 0, f"{FOLDER}/private/instruments.npy")
        terms = _step("models.selection.terms:Terms", sample=sample, interacted=form["interacted"])
        data = {"sample": sample, "terms": terms}
        parts = _step("models.selection.prognosis:parts", **data, seed=self.config["seed"])
        self.prognoses = _step(
            "models.selection.prognosis:fit_prognoses",
            "private/prognosis.npy",
            **data,
            supports=parts,
        )
        fitted = _step(
            "models.selection.propensity:fit_propensity",
            **data,
            instrument=part(self.instruments, instrument),
            min_range=form["min_range"],
        )
        propensity = part(fitted, None, f"{FOLDER}/private/propensity/{instrument}.npy")
        file = f"sweep/instrument~{instrument}/propensity.json"
        self.propensity = _published(file, part(fitted, "findings"))
        self.propensity_files = [propensity, self.propensity]
        self.problem = _step(
            "models.selection.fitting:SelectionProblem",
            **data,
            prognoses=self.prognoses,
            propensity=propensity,
            form={"strata": strata, "strata_by": form["strata_by"], "degree": form["degree"]},
        )

    def _analyses(self, instrument: str, strata: int, budget: float | str) -> None:
        own, policy = self.settings, self.settings["policy"]
        folder = f"sweep/instrument~{instrument}/strata~{strata}"
        self.practice = _found(
            "practice:describe_practice", "findings/practice.json", **self._scored
        )
        self.averages = _found(
            "averages:estimate_averages",
            "findings/averages.json",
            sample=self.sample,
            instruments=part(self.leniency, 0),
            drift=part(self.leniency, 1),
        )
        self.averages_files = [self.instruments, self.averages]
        # At every point of the sweep, the checks are those of the main instrument.
        self.checks = _found(
            "checks:check_instrument",
            "findings/checks.json",
            sample=self.sample,
            instruments=self.instruments,
            chosen=own["instrument"],
            prognoses=self.prognoses,
        )
        checked = _step("data.findings:from_records", checks=self.checks)
        doubt = _step("data.findings:assumptions", findings=checked)
        self.selection = _found(
            "effects:estimate_effects",
            f"{folder}/effects.json",
            problem=self.problem,
            score=part(self.scores, 0),
            trial=own["trial"],
            doubt=doubt,
        )
        rules = {"problem": self.problem, "randomised": policy["randomised"]}
        self.halves = _step(
            "analyses.policy.evaluate:choose_halves", f"{folder}/terms.json", **rules
        )
        split = _step("analyses.policy.evaluate:hold_out", **rules, terms=self.halves, doubt=doubt)
        judged = {"halves": part(split, 0), "verdict": part(split, 1), "scores": self.scores}
        self.frontier = _found("policy.compare:frontier", f"{folder}/frontier.json", **judged)
        self.policies = _found(
            "policy.compare:compare_policies",
            f"{folder}/budget~{spell(budget)}.json",
            **judged,
            budget=float(budget),
            limits=policy["points"],
            harm_weight=policy["harm_weight"],
            model={"instrument": instrument, "strata": strata},
        )

    @property
    def sweep(self) -> list[Step]:
        """The rules at each point. The main settings are always among them."""
        axes = [sorted({main, *self.settings["sweep"][key]}) for key, main in self.main.items()]
        points = (dict(zip(self.main, values, strict=True)) for values in product(*axes))
        return [self.at(**point).policies for point in points]

    def replications(self, design: str, first: str | int, last: str | int) -> Step:
        used = ("simulate", "instrument", "scores", "selection", "policy")
        return _step(
            "validation.replicate:replicate",
            f"validation/{design}/{first}-{last}.parquet",
            design=design,
            numbers=list(range(int(first), int(last) + 1)),
            size=self.sample_size,
            settings={key: self.settings[key] for key in used},
            seed=self.config["seed"],
        )

    @property
    def claims(self) -> list[Step]:
        """The Monte Carlo, in batches. The design that breaks the model gets half the samples."""
        most = self.settings["validation"]["replications"]
        designs = {"assumed": most, "proportional": -(-most // 2), "weak": most}
        return [
            self.replications(design, done + 1, min(done + _BATCH, samples))
            for design, samples in designs.items()
            for done in range(0, samples, _BATCH)
        ]
