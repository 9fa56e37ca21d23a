"""The wiring of the testing study: each step's function, settings and inputs.

The rules, `notebook` and the Monte Carlo all run these steps. resources/testing/exhibits.yaml lists
the tables and figures, which take what they need from here by name.
"""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import product
from typing import Any

from testyield.errors import InputError
from testyield.exhibits.formats import LAYOUT
from testyield.steps import Step, by_file, part, stored
from testyield.testing import settings
from testyield.testing.data.calibration import Calibration
from testyield.testing.data.cohort import configured, known_tests
from testyield.testing.data.cohort.known_tests import PAPERS
from testyield.testing.data.columns import without_covariates
from testyield.testing.models.registry import MODELS, SECOND_READING, function_of
from testyield.workflow.config import resolve
from testyield.workflow.wildcards import spell

Settings = Mapping[str, Any]
PUBLISHED, PRIVATE = "results/testing/", "results/testing/private/"
TABLE, FLOW = f"{PRIVATE}visits.parquet", f"{PRIVATE}cohort.json"
UNRESTRICTED = f"{PRIVATE}visits_unrestricted.parquet"
UNRESTRICTED_FLOW = f"{PRIVATE}cohort_unrestricted.json"
# The claims' cohort, where the study's table is derived from it.
COHORT = PRIVATE + "claims_cohort/{}"
CLAIMS_COHORT = ("claims_cohort.parquet", "claims_cohort.json")
OF_COHORTS = PRIVATE + "cohorts/{}/"
VISITS = f"{PRIVATE}matrix.npy"
DRAWS = PUBLISHED + "validation/{kind}/{world}/{first}-{last}.parquet"
# In the path of an outcome, a scale from anchors is named after the first spec that has it.
ANCHORS_OF = "anchors_of_"
# The most that a spec gets at a marginal share other than its own.
FEWER_REPLICATES = 99


def step(function: str, file: str = "", /, **arguments: Any) -> Step:
    return Step(f"testyield.testing.{function}", arguments, file)


def batches(total: int, size: int) -> list[tuple[int, int]]:
    """The first and last number of each, which cover 1 to `total`."""
    return [(first, min(first + size - 1, total)) for first in range(1, total + 1, size)]


class TestingStudy:
    """`config` has all settings, checked. `source` describes the data in messages. One of the
    `cohorts` has its `main` study. All of its files are private, until they are `released`."""

    __test__ = False  # Its name would make pytest collect it.

    def __init__(
        self,
        config: Settings,
        simulated: bool,
        from_claims: bool,
        source: str,
        main: "TestingStudy | None" = None,
    ):
        self.main, self.source = main, source
        self.name = config["testing"]["cohorts"][0]["name"] if main else settings.MAIN
        self.private = OF_COHORTS.format(self.name) if main else PRIVATE
        self.published = self.private if main else PUBLISHED
        preset, defaults = config["testing"]["calibration"]["preset"], resolve()["testing"]
        rules = config["testing"]["cohort"]
        is_the_simulators = simulated and not config["testing"]["tables"]
        papers = known_tests.has_the_papers_codes(rules) if from_claims else is_the_simulators
        papers = preset == "paper" if preset else papers
        # A cohort has the main one's prices, whatever its own codes.
        self._papers: bool = main._papers if main else papers
        self.test = known_tests.file_of(rules) if from_claims else known_tests.shipped()[PAPERS]
        self.is_the_papers_test = known_tests.name_of(rules) == PAPERS if from_claims else papers
        self.config, self.own = config, settings.completed(config["testing"], self._papers)
        self.simulated, self.from_claims = simulated, from_claims
        own, self.seed, self.min_cell = self.own, config["seed"], config["min_cell"]
        self.specs, self.min_tests, self.coverage = own["specs"], own["min_tests"], own["national"]
        self.spec = {spec["name"]: spec for spec in self.specs}
        self.rates = own["sweep"]["fp"]
        self.sweep = {axis: each for axis, each in own["sweep"].items() if axis != "batch_above"}
        named = self.test if from_claims and rules["test"] else {}
        given_words = {key: word for key, word in own["words"].items() if word != key}
        self.own_words = own["words"] | named.get("words", {}) | given_words
        self.style = step(
            "exhibits.style:Style",
            simulated=simulated,
            min_cell=self.min_cell,
            words=self.own_words,
            labels=named.get("labels", {}) | own["labels"],
        )

        self.table, self.flow = stored(TABLE), stored(FLOW)
        self.reading = settings.for_reading(own, from_claims)
        self.is_derived = self.reading != settings.for_reading(defaults, from_claims)
        if main:
            whole = main.table
            if own["cohorts"][0]["cohort"]:
                whole = part(
                    self._prepare(*(stored(self.private + name) for name in CLAIMS_COHORT)), 0
                )
            self.table = step(
                "data.prepare:subsample",
                f"{self.private}visits.parquet",
                table=whole,
                name=self.name,
            )
        self.narrow_table = replace(self.table, columns=without_covariates())
        by_patient = own["visits"]["benefit"] or own["visits"]["harm"]
        self._arranged = {key: own[key] for key in ("cells", "misattributed")} | {
            "flow": self.flow,
            "source": source,
            "min_cell": self.min_cell,
            "calibration": own["calibration"] if by_patient else None,
        }
        self.visits = step(
            "data.arrange:arrange_for_study",
            f"{self.private}matrix.npy",
            table=self.table,
            **self._arranged,
        )
        self.sample = step("data.published:sample_of", visits=self.visits, min_tests=self.min_tests)
        self._limits = {"min_tests": self.min_tests, "min_cell": self.min_cell}

        given: Settings = {"visits": self.visits, "seed": self.seed, **self._limits}
        self.risk = step(
            "analyses.evidence.prediction:predict_risk", f"{self.private}risk.npy", **given
        )
        given = {"visits": self.visits, "risk": self.risk, "min_cell": self.min_cell}
        self.comparison = step(
            "analyses.evidence.comparison:compare", f"{self.private}comparison.json", **given
        )
        self.largest_fp = part(self.comparison, "largest_fp")
        self.comparable = step("analyses.evidence.findings:comparable", comparison=self.comparison)
        self.calibration = step(
            "data.calibration:Calibration.of", **own["calibration"], largest_fp=self.largest_fp
        )

    def prepared(self, *files: str) -> list[Step]:
        """A visit table and its flow, in these `files`."""
        whole = self._prepare(*map(stored, map(self.of_cohort, files)))
        return [part(whole, place, file) for place, file in enumerate(files)]

    def _prepare(self, *of_claims: Step) -> Step:
        given = {"settings": self.reading, "reading": self.config["reading"]}
        if self.from_claims:
            given |= dict(zip(("frame", "flow"), of_claims, strict=True))
        return step("data.prepare:prepare", **given, min_cell=self.min_cell)

    def of_cohort(self, file: str) -> str:
        """Where the claims' rules write what becomes this file."""
        return COHORT.format(file.removeprefix(PRIVATE)) if self.is_derived else file

    # The models

    def decisions(self, model: str) -> Step:
        file = f"{self.private}decisions/{model}.npy"
        given: Settings = self._limits
        if simpler := MODELS[model].extends:
            given = {"simpler": self.decisions(simpler), "share": self.own["share_arising"]}
        return Step(function_of(model, "decisions"), {"visits": self.visits, **given}, file)

    @cached_property
    def checks(self) -> Step:
        each = {model: self.decisions(model) for model in MODELS}
        return step(
            "models.checks:run_checks", f"{self.private}checks.npy", visits=self.visits, **each
        )

    def outcome(self, model: str, choices: str, refutable: bool = True) -> Step:
        """`choices` is a path with a `key~value` for all that the outcome depends on."""
        parts = (each.partition("~") for each in choices.split("/"))
        values = {key: self._from_path(text) for key, _, text in parts if key}
        limit = (
            {"fp": values["fp"], "largest_fp": self.largest_fp}
            if values.get("fp") and refutable
            else {}
        )
        support = step("models.checks:support_for", checks=self.checks, model=model, **limit)
        given = {"visits": self.visits, "decisions": self.decisions(model), "support": support}
        file = f"{self.private}outcomes/{model}/{choices}.npy"
        return Step(function_of(model, "outcome"), given | values, file)

    def fit(self, spec: str, rates: Sequence[float] = (), **changes: Any) -> Step:
        """With other false positive `rates` too, and `changes` to the spec or the calibration."""
        own = self.spec[spec] | {key: changes[key] for key in changes if key in self.spec[spec]}
        rates = list(dict.fromkeys([changes.get("fp", self.own["calibration"]["fp"]), *rates]))
        outcomes = [self._outcome_for(spec, changes | {"fp": fp}) for fp in rates]
        given = {"visits": self.visits, "decisions": self.decisions(own["model"])}
        rest = {"outcomes": outcomes, "spec": own, "rates": rates, "seed": self.seed}
        if simpler := MODELS[own["model"]].extends:
            given["simpler"] = self.fit(spec, rates, **changes | {"model": simpler})
        return Step(function_of(own["model"], "fit"), given | rest)

    def swept_fit(self, spec: str) -> Step:
        return self.fit(spec, self.rates)

    @cached_property
    def fits(self) -> list[Step]:
        return list(map(self.fit, self.spec))

    def other_reading(self, spec: str, **changes: Any) -> Step:
        """The spec under the model against which its findings are held."""
        own = self.spec[spec]
        model = MODELS[own["model"]].extends or SECOND_READING
        shares_scale = (
            isinstance(own["scale"], Mapping) or MODELS[model].symbol == MODELS[own["model"]].symbol
        )
        return self.fit(
            spec, model=model, scale=own["scale"] if shares_scale else "site", **changes
        )

    @cached_property
    def others(self) -> list[Step]:
        return list(map(self.other_reading, self.spec))

    def _outcome_for(self, spec: str, changes: Settings) -> Step:
        values = self.own["calibration"] | self.spec[spec] | changes
        keys = MODELS[values["model"]].depends_on
        return self.outcome(
            values["model"],
            "/".join(f"{k}~{self._in_path(values[k])}" for k in keys),
            values.get("refutable", True),
        )

    def _in_path(self, value: Any) -> str:
        if isinstance(value, Mapping):
            return ANCHORS_OF + next(spec["name"] for spec in self.specs if spec["scale"] == value)
        return value if isinstance(value, str) else spell(value)

    def _from_path(self, text: str) -> Any:
        if text.startswith(ANCHORS_OF):
            return self.spec[text.removeprefix(ANCHORS_OF)]["scale"]
        return text if text.isalpha() else float(text)

    # The evidence that needs no model

    @cached_property
    def evidence_record(self) -> Step:
        return step(
            "analyses.evidence.weigh:evidence_record",
            f"{self.published}evidence/evidence.json",
            visits=self.visits,
            risk=self.risk,
            comparison=self.comparison,
            calibration=self.calibration,
            sweep={axis: self.own["sweep"][axis] for axis in ("fp", "vsl", "caught")},
            caught=self.own["misses"]["caught"] or (settings.CAUGHT if self.simulated else None),
            years=self.coverage["years"],
            **self._limits,
        )

    @cached_property
    def evidence(self) -> Step:
        return step("analyses.evidence.findings:Evidence.of", record=self.evidence_record)

    # The findings

    def estimates(self, spec: str) -> Step:
        given = {"fit": self.fit(spec), "checks": self.checks, "simulated": self.simulated}
        file = f"{self.published}{spec}/estimates.json"
        return step("analyses.estimates:estimates", file, **given, **self._limits)

    @cached_property
    def records(self) -> list[Step]:
        """Each spec's estimates, with its welfare at the calibration."""
        each = ((self.estimates(spec), self.baseline(spec)) for spec in self.spec)
        return [step("analyses.estimates:with_welfare", estimates=e, welfare=w) for e, w in each]

    @cached_property
    def headline(self) -> Step:
        return step(
            "analyses.headline:headline_record",
            f"{self.published}headline.json",
            fits=list(map(self.swept_fit, self.spec)),
            others=self.others,
            replicates=[self._replicates_for(spec, {}) for spec in self.spec],
            checks=self.checks,
            comparable=self.comparable,
            calibration=self.calibration,
            simulated=self.simulated,
            **self._resampling,
        )

    def resampled(self, spec: str, path: str) -> Step:
        """The replicates of a spec under the values in the path, at its `fp` or else at each."""
        values, count = settings.path_values(path), self.own["headline"]["replicates"]
        is_own = values["marginal"] == float(spell(self.spec[spec]["marginal"]))
        return step(
            "analyses.resampling:resample_fit",
            f"{self.private}replicates/{spec}/{path}.npy",
            fit=self.fit(spec, [] if "fp" in values else self.rates, **values),
            count=count if is_own else min(count, FEWER_REPLICATES),
            in_full=path == self._path_of_replicates(spec, {}),
            comparable=self.comparable,
            largest_fp=self.largest_fp,
            **self._resampling,
        )

    def replicates(self, spec: str) -> list[Step]:
        """At the calibration, and at each false positive rate of the sweep."""
        return [self._replicates_for(spec, {"fp": fp}) for fp in self.rates]

    def _replicates_for(self, spec: str, values: Settings) -> Step:
        return self.resampled(spec, self._path_of_replicates(spec, values))

    def _path_of_replicates(self, spec: str, values: Settings) -> str:
        """One job serves all rates of the sweep, unless the model's outcome depends on the rate."""
        own, keys = self.own["calibration"] | self.spec[spec] | values, ["marginal"]
        depends_on = MODELS[own["model"]].depends_on
        keys += ["scale"] * ("scale" in values)
        keys += ["fp"] * ("fp" in depends_on or own["fp"] not in self.rates)
        keys += ["sensitivity"] * ("sensitivity" in depends_on)
        return "/".join(f"{key}~{spell(own[key])}" for key in keys)

    @property
    def _resampling(self) -> dict[str, Any]:
        return {"seed": self.seed, "min_cell": self.min_cell}

    @cached_property
    def group_columns(self) -> list[str]:
        given = self.own["groups"]
        return list(["race", "sex"] * self.from_claims if given is None else given)

    @cached_property
    def groups(self) -> Step | None:
        """Only the leading spec is fitted again, and only for a group that is no covariate."""
        if not self.group_columns:
            return None
        pairs = (
            {
                "own": self.fit(spec, refutable=False),
                "other": self.other_reading(spec, refutable=False),
            }
            for spec in self.spec
        )
        roles = {role: self.own["visits"][role] or role for role in ("doctor", "site", "date")}
        return step(
            "analyses.groups.compare:compare_groups",
            f"{self.private}groups.json",
            levels=step(
                "analyses.groups.levels:levels_of",
                table=replace(self.table, columns=without_covariates(*self.group_columns)),
                visits=self.visits,
                columns=self.group_columns,
                required=self.own["groups"] is not None,
                roles=roles,
                period=self.own["cells"]["period"],
                **self._limits,
            ),
            fits=self.fits,
            others=self.others,
            refits=[
                Step("testyield.testing.analyses.readings:Readings", p, given=self.visits.file)
                for p in pairs
            ],
            headline=self.headline,
            evidence=self.evidence,
            comparable=self.comparable,
            visits=self.visits,
            min_cell=self.min_cell,
        )

    # Each table states its sample.

    def sample_of_spec(self, *specs: str) -> Step:
        given = {"records": list(map(self.estimates, specs)), "style": self.style}
        return step("exhibits.samples:of_specs", **given, min_tests=self.min_tests)

    @cached_property
    def sample_of_specs(self) -> Step:
        return self.sample_of_spec(*self.spec)

    @cached_property
    def sample_of_evidence(self) -> Step:
        return step("exhibits.samples:of_evidence", evidence=self.evidence, style=self.style)

    @cached_property
    def sample_described(self) -> Step:
        return step(
            "exhibits.samples:described",
            sample=self.sample,
            style=self.style,
            min_tests=self.min_tests,
        )

    @cached_property
    def sample_of_feedback(self) -> Step:
        return step("exhibits.samples:of_feedback", feedback=self.feedback, style=self.style)

    @cached_property
    def sample_of_trend(self) -> Step:
        return step("exhibits.samples:of_all", visits=self.visits, style=self.style)

    @cached_property
    def counted(self) -> Step:
        given = {"visits": self.visits, "risk": self.risk, "evidence": self.evidence}
        return step("analyses.evidence.counted:counted", **given)

    @cached_property
    def shown(self) -> Step:
        return step(
            "exhibits.splits:choose",
            sample=self.sample,
            show=self.own["show"],
            headline=self.headline,
            style=self.style,
            counted=self.counted,
            usual=self.test.get("show", {}),
        )

    def by_scale(self, spec: str) -> Step:
        given = {"fit": self.fit(spec), "calibration": self.calibration, "min_cell": self.min_cell}
        return step("analyses.by_scale:results_by_scale", **given, seed=self.seed)

    # For a quality team

    @cached_property
    def feedback(self) -> Step:
        given = {"visits": self.visits, "min_cell": self.min_cell, **self.own["feedback"]}
        return step(
            "analyses.feedback.comparer:find_feedback", f"{self.private}feedback.npy", **given
        )

    @cached_property
    def lists(self) -> Step:
        given = {"feedback": self.feedback, "table": self.narrow_table, "visits": self.visits}
        return step("analyses.feedback.lists:Lists", **given, protocols=self.protocol_names)

    @cached_property
    def protocol_names(self) -> list[str]:
        return [protocol["name"] for protocol in self.own["protocols"]]

    @cached_property
    def protocols(self) -> Step | None:
        return part(self._protocols, 0, f"{PRIVATE}protocols.json") if self.protocol_names else None

    @cached_property
    def _protocols(self) -> Step:
        """Their counts are judged beside Table 1's and the evidence's."""
        given = {"names": self.protocol_names, "table": self.narrow_table, "counted": self.counted}
        return step(
            "exhibits.protocols.published:publishable",
            **given,
            shown=self.shown,
            sensitivity=self.own["calibration"]["sensitivity"],
            min_cell=self.min_cell,
        )

    @cached_property
    def change(self) -> Step | None:
        if not self.own["change"]["start"]:
            return None
        given = {"visits": self.visits, "table": self.narrow_table, "change": self.own["change"]}
        models = {"fits": self.fits, "headline": self.headline, **self._resampling}
        return step(
            "analyses.change.outcomes:measure_change",
            f"{self.private}change.json",
            **given,
            **models,
        )

    # Other cohorts

    @cached_property
    def cohorts(self) -> dict[str, "TestingStudy"]:
        return {
            each["name"]: TestingStudy(
                configured.of_cohort(self.config, each, self.from_claims),
                self.simulated,
                self.from_claims,
                f"The cohort {each['name']}",
                main=self,
            )
            for each in self.own["cohorts"]
        }

    @cached_property
    def admitted(self) -> Step:
        folder = OF_COHORTS.format(self.name)
        tables = part(self._protocols, 1) if self.protocol_names else part(self.shown, "tables")
        given = {"tables": tables, "visits": self.visits}
        counts = step("analyses.cohorts.admission:exact_counts", f"{folder}counts.npy", **given)
        of_flow = {"table": self.narrow_table, "flow": self.flow, "min_tests": self.min_tests}
        attrition = step("exhibits.attrition:attrition", **of_flow, style=self.style)
        return step(
            "analyses.cohorts.admission:admit",
            f"{folder}admitted.json",
            table=self.narrow_table,
            counts=counts,
            attrition=part(attrition, "tidy"),
            defined=[each["name"] for each in self.own["cohorts"] if each["cohort"]],
            tables=[cohort.narrow_table for cohort in self.cohorts.values()],
            min_tests={each.name: each.min_tests for each in (self, *self.cohorts.values())},
            from_claims=self.from_claims,
            min_cell=self.min_cell,
        )

    def released(self, result: Step, file: str = "") -> Step:
        assert self.main
        given = {"result": result, "admitted": self.main.admitted, "name": self.name}
        return step("exhibits.cohorts:released", file, **given)

    def records_of_cohort(self, cohort: str) -> list[Step]:
        """Its headline.json, and each spec's estimates.json."""
        own, folder = self.cohorts[cohort], f"{PUBLISHED}cohorts/{cohort}/"
        records = [own.headline, *map(own.estimates, own.spec)]
        return [own.released(each, each.file.replace(own.private, folder)) for each in records]

    @cached_property
    def _compared(self) -> Step:
        replicates = step(
            "analyses.cohorts.differences:paired_replicates",
            f"{OF_COHORTS.format(self.name)}paired.json",
            fits=self.fits,
            headline=self.headline,
            calibration=self.calibration,
            count=self.own["headline"]["replicates"],
            seed=self.seed,
        )
        given = {"headline": self.headline, "records": list(map(self.estimates, self.spec))}
        return step("exhibits.cohorts:gathered", **given, replicates=replicates)

    @cached_property
    def comparison_of_cohorts(self) -> Step:
        each = [self, *self.cohorts.values()]
        given = {"names": [one.name for one in each], "cohorts": [one._compared for one in each]}
        return step("exhibits.cohorts:compare", **given, admitted=self.admitted)

    def step_of_cohort(self, cohort: str, file: str) -> Step:
        """The one that writes this file, in the cohort's folder under private/."""
        path, steps = OF_COHORTS.format(cohort) + file, self._steps_of_cohorts
        if path not in steps:
            raise InputError(path, "no step writes it", "Ask for the target cohorts.")
        return steps[path]

    @cached_property
    def _steps_of_cohorts(self) -> dict[str, Step]:
        last = [self.comparison_of_cohorts]
        for cohort in self.cohorts.values():
            last += [*cohort.points, *cohort.records, *cohort.others]
            last += [each for spec in self.spec for each in cohort.replicates(spec)]
        return by_file(last)

    # The paper

    @cached_property
    def for_paper(self) -> Step:
        """Only the leading spec and the paper's estimator are used. Tables come as published."""

        def layout(path: str) -> Step:
            return stored(f"{PUBLISHED}{path}{LAYOUT}")

        specs = [
            step(
                "exhibits.paper.findings:OfSpec",
                fit=self.fit(spec),
                estimates=self.estimates(spec),
                welfare=self.baseline(spec),
                table4=layout(f"{spec}/table4"),
                table5=layout(f"{spec}/table5"),
            )
            for spec in self.spec
        ]
        return step(
            "exhibits.paper.findings:Findings",
            specs=specs,
            **{name: layout(name) for name in ("attrition", "table1", "table3")},
            **{key: getattr(self, key) for key in ("headline", "evidence", "shown", "calibration")},
            groups=self.groups,
            cohorts=self.comparison_of_cohorts if self.cohorts else None,
        )

    @cached_property
    def replication(self) -> Step:
        with_ids = replace(self.table, columns=without_covariates("hospital"))
        given = {"config": self.config, "defaults": resolve(), "from_claims": self.from_claims}
        return step("exhibits.paper.replication:Replication.of", **given, table=with_ids)

    # The sweep. A point's `path` is `marginal~0/fp~0.04/vsl~1000000`, and any optional axes.

    @cached_property
    def grid(self) -> tuple[list[str], list[str]]:
        return settings.grid(self.own)

    @property
    def batched(self) -> bool:
        return bool(len(self.grid[0]) * len(self.grid[1]) > self.own["sweep"]["batch_above"])

    @cached_property
    def points(self) -> list[Step]:
        if self.batched:
            return list(map(self.batch, self.grid[0]))
        return [
            self.point(*f"{folder}/{rest}".split("/", 1)) for folder, rest in product(*self.grid)
        ]

    def baseline(self, spec: str) -> Step:
        values = self.own["calibration"] | self.spec[spec]
        keys = (key for key in ("marginal", "fp", "vsl") if values[key] is not None)
        return self.point(spec, "/".join(f"{key}~{spell(values[key])}" for key in keys))

    def point(self, spec: str, path: str) -> Step:
        values = settings.path_values(path)
        given = {
            "practice": self._practice(spec, values),
            "replicates": self._replicates_for(spec, values),
            "values": values,
        }
        file = f"{self.published}sweep/{spec}/{path}.json"
        return step("analyses.costs:point", file, **given, **self._of_points(spec, values))

    def batch(self, folder: str) -> Step:
        """All points of a spec and a marginal share."""
        spec, practices, each = folder.partition("/")[0], dict[Any, tuple[int, Settings]](), []
        for values in (settings.path_values(f"{folder}/{path}") for path in self.grid[1]):
            key = tuple(map(values.get, ("scale", "fp", "sensitivity")))
            if key not in practices:
                practices[key] = len(practices), values
            each.append([practices[key][0], values])
        given: Settings = {
            "practices": [self._practice(spec, values) for _, values in practices.values()],
            "replicates": [self._replicates_for(spec, values) for _, values in practices.values()],
            "each": each,
        }
        file = f"{self.private}sweep/{folder}.json"
        return step(
            "analyses.costs:points",
            file,
            **given,
            **self._of_points(spec, ("fp", *["vsl"] * bool(self.own["calibration"]["vsl"]))),
        )

    def _practice(self, spec: str, values: Settings) -> Step:
        own = self.spec[spec] | values
        settings.check_spec(own, settings.REQUEST)
        given = {"outcome": self._outcome_for(spec, values), "scale": own["scale"], "fp": own["fp"]}
        return Step(function_of(own["model"], "practice"), given)

    def _of_points(self, spec: str, swept: Any) -> dict[str, Any]:
        """Only what the path does not set, so that changing the rest leaves the point alone."""
        rest = {key: value for key, value in self.own["calibration"].items() if key not in swept}
        return {
            "spec": spec,
            "calibration": rest,
            "largest_fp": self.largest_fp,
            "min_cell": self.min_cell,
            "simulated": self.simulated,
        }

    # Intervals and robustness

    def bootstrap(self, spec: str, first: int | str, last: int | str) -> Step:
        given = {"fit": self.swept_fit(spec), "calibration": self.calibration, "seed": self.seed}
        file = f"{self.private}bootstrap/{spec}/{first}-{last}.parquet"
        numbers = {"first": int(first), "last": int(last)}
        return step("analyses.intervals:replicates", file, **given, rates=self.rates, **numbers)

    def batches(self, spec: str) -> list[Step]:
        each = batches(self.own["intervals"]["replicates"], self.own["intervals"]["batch"])
        return [self.bootstrap(spec, *numbers) for numbers in each]

    @cached_property
    def alternatives(self) -> list[Step]:
        """A ready table has no exclusions to lift."""
        families = ["baseline", "models", "covariates", *["exclusions"] * self.from_claims]
        return list(map(self.variant, families))

    @cached_property
    def unrestricted(self) -> Step:
        """The visits without the clinical exclusions."""
        file, table = f"{self.private}matrix_unrestricted.npy", stored(UNRESTRICTED)
        return step("data.arrange:arrange_for_study", file, table=table, **self._arranged)

    def variant(self, family: str) -> Step:
        module = "analyses.robustness.variants"
        unchecked = {spec: self.fit(spec, refutable=False) for spec in self.spec}
        refit = Step("builtins:dict", unchecked, given=self.visits.file)
        shares = [
            (spec, share)
            for spec, share in product(self.specs, dict.fromkeys(self.own["sweep"]["marginal"]))
            if MODELS[spec["model"]].has_marginal_visits and share != spec["marginal"]
        ]
        fits = [*self.fits, *(self.fit(spec["name"], marginal=share) for spec, share in shares)]
        names = ["baseline"] * len(self.fits) + [f"marginal share {share:g}" for _, share in shares]
        sets = self.own["robustness"]["covariate_sets"]
        families: dict[str, tuple[str, Settings]] = {
            "baseline": ("named_fits", {"fits": fits, "names": names}),
            "models": ("other_models", {"fits": self.fits}),
            "covariates": ("other_covariates", {"refit": refit, "specs": self.specs, "sets": sets}),
            "exclusions": (
                "other_sample",
                {"refit": refit, "name": "no clinical exclusions", "visits": self.unrestricted},
            ),
        }
        function, given = families[family]
        describer = step(
            f"{module}:Describer", visits=self.visits, largest_fp=self.largest_fp, **self._limits
        )
        file = f"{self.private}robustness/{family}.npy"
        return step(f"{module}:{function}", file, describer=describer, **given)

    @cached_property
    def miscoded(self) -> list[Step]:
        rates, found = self.own["robustness"]["miscoding"], []
        for spec, recorded, spurious in product(self.spec, rates["recorded"], rates["spurious"]):
            at = Calibration.of(**self.own["calibration"]).as_recorded(recorded, spurious)
            fit = self.fit(spec, fp=at.fp, sensitivity=at.sensitivity)
            given = {"fit": fit, "recorded": recorded, "spurious": spurious, **self._resampling}
            given |= {
                "calibration": self.calibration,
                "replicates": self.own["headline"]["replicates"],
            }
            found.append(step("analyses.robustness.miscoding:under_miscoding", **given))
        return found

    def traits(self, spec: str) -> Step:
        given = {"traits": self.own["robustness"]["traits"], "reading": self.config["reading"]}
        function = "analyses.robustness.traits:trait_regression"
        file = f"{self.private}traits/{spec}.json"
        return step(function, file, fit=self.fit(spec), **given, min_cell=self.min_cell)

    # The Monte Carlo

    def trials(self, kind: str, world: str, first: int | str, last: int | str) -> Step:
        """The `kind` is draws, for the models, evidence_draws or naming_draws."""
        own, sizes = self.own["validation"], ("visits", "doctors", "sites")
        given: dict[str, Any] = {
            "name": world,
            "sizes": {key: self.own["simulate"][key] for key in sizes},
        }
        given |= {"seed": self.seed, "first": int(first), "last": int(last)}
        file = DRAWS.format(kind=kind, world=world, first=first, last=last)
        if kind == "evidence_draws":
            return step("validation.evidence:evidence_trials", file, **given)
        if kind == "naming_draws":
            return step(
                "validation.naming:naming_trials", file, **given, replicates=own["replicates"]
            )
        given |= {"replicates": own["replicates"] * (own["draws"] >= 100)}
        return step("validation.trial:trials", file, **given, every_spec=own["every_spec"])

    @cached_property
    def naming_draws(self) -> list[Step]:
        return self._draws("naming_draws", "naming")

    @cached_property
    def scores(self) -> Step:
        return step("exhibits.validation:summarise", batches=self._draws("draws"))

    @cached_property
    def evidence_draws(self) -> list[Step]:
        return self._draws("evidence_draws")

    def _draws(self, kind: str, worlds: str = "worlds") -> list[Step]:
        own = self.own["validation"]
        each = product(own[worlds], batches(own["draws"], own["batch"]))
        return [self.trials(kind, world, *numbers) for world, numbers in each]
