"""The evidence that needs no model, as plain values that may be published."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from testyield.status import Verdict, weak
from testyield.testing.models.diagnostics import SKILL_LEVEL

Row = Mapping[str, Any]
# The level of the tests of equal skill.
LEVEL = 0.05
UNEQUAL_SKILL = weak(
    "The model takes doctors who work together to be equally skilled, and the tests of skill "
    "reject that. Thresholds may be too high, and overtesting too cheap. Rely on the evidence that "
    "needs no model, or add a spec with scale: {anchors: [...]}."
)

_GAIN = ["tau_star", "tests", "share_of_tests", "test_yield", "gain", "low", "high"]
_HELD = ["positives", "share_of_positives", "positives_low", "positives_high"]
COLUMNS = {
    "tradeoff": [
        *("cutoff", "tests_avoided", "positives_lost", "low", "high"),
        *("share_of_tests", "share_of_positives", "tests_avoided_a_year", "positives_lost_a_year"),
        *("low_a_year", "high_a_year", "status"),
    ],
    "heavy_testers": [
        *("status", "extra_tests", "extra_positives", "positives_low", "positives_high"),
        *("gain", "low", "high", "floor", "reason"),
    ],
    "by_risk": [
        *("bin", "predicted_risk", "visits", "tests", "positives"),
        *("test_rate", "test_yield", "low", "high"),
    ],
    "low_yield": ["status", *_GAIN, "reason", *_HELD, "floor"],
    "low_yield_rule": [
        *("group", "conditions", "share_of_tests", "test_yield", "low", "high"),
        "share_of_positives",
    ],
    "sweep": ["fp", "vsl", "status", *_GAIN, "reason", *_HELD],
    "marginal_yield": [
        *("group", "status", "average_yield", "estimate", "se", "low", "high"),
        *("first_stage_f", "reason"),
    ],
    "skill": ["test", "estimate", "se", "p", "status", "low", "high", "reason"],
    "misses": [
        *("by", "bin", "predicted_risk", "test_rate", "miss_rate", "low", "high"),
        *("implied_yield", "implied_low", "implied_high"),
    ],
    "skill_split": ["caught", "quantity", "status", "estimate", "low", "high", "reason"],
}
TABLES = tuple(COLUMNS)


@dataclass(frozen=True)
class Evidence:
    """The content of evidence.json. Each part has a `status` and `notes`, and one that is a table
    has its `rows`. A figure that is withheld is None.

    sample          the visits, tests, positives and doctors behind all of it
    largest_fp      the highest false positive rate that the data allow
    tradeoff        the tests avoided and the positives lost, at each cut-off of predicted risk
    by_risk         test rates and yields by predicted risk, and how well that risk predicts
    low_yield       the tests predicted not to pay, their positives, and the gain from dropping
                    them. `floor` is the waste that they show whatever the false positive rate
    sweep           the same, for each fp and VSL
    rule            who the low-yield patients are
    marginal_yield  the yield of one more test: overall, then by group of risk
    heavy_testers   what the top fifth of doctors order beyond their peers, and a second floor
    skill           the tests `one_curve`, `miss_slope` and `all_signs`
    misses          missed diagnoses by predicted risk and by doctors' test rates
    skill_split     skill against threshold, for each share of misses caught, the setting's first
    """

    sample: Row
    largest_fp: float
    tradeoff: Row
    by_risk: Row
    low_yield: Row
    sweep: Sequence[Row]
    rule: Row
    marginal_yield: Sequence[Row]
    heavy_testers: Row
    skill: Sequence[Row]
    misses: Row
    skill_split: Sequence[Row]

    @staticmethod
    def of(record: Row) -> "Evidence":
        return Evidence(**record)

    def table(self, name: str) -> pd.DataFrame:
        """What evidence/`name`.csv holds."""
        if name not in TABLES:
            raise ValueError(f"There is no table '{name}'. Choose from: {', '.join(TABLES)}.")
        rows = {
            "tradeoff": [
                {**row, "status": self.tradeoff["status"]} for row in self.tradeoff["rows"]
            ],
            "heavy_testers": [self.heavy_testers],
            "by_risk": self.by_risk["rows"],
            "low_yield": [self.low_yield],
            "low_yield_rule": [
                {**row, "group": number, "conditions": _as_code(row["conditions"])}
                for number, row in enumerate(self.rule["rows"], 1)
            ],
            "sweep": self.sweep,
            "marginal_yield": self.marginal_yield,
            "skill": self.skill,
            "misses": self.misses["rows"],
            "skill_split": [
                {**part, **row} for part in self.skill_split for row in part["rows"] or [{}]
            ],
        }[name]
        explained = [{**row, "reason": " ".join(row.get("notes", []))} for row in rows]
        return pd.DataFrame(explained, columns=COLUMNS[name]).fillna(float("nan")).infer_objects()


def comparable(comparison: Row) -> Verdict:
    """What the tests of skill and of balance say of a scale that comes from comparing doctors.
    Skill is held to the stricter level of the models' own checks."""
    rejected = any(rejects(test, SKILL_LEVEL) for test in comparison["skill"])
    return (UNEQUAL_SKILL if rejected else Verdict()) & Verdict.of(comparison["balance"])


def rejects(test: Row, level: float = LEVEL) -> bool:
    """Whether one of the tests in `Evidence.skill` finds that skill differs."""
    return test["p"] is not None and bool(test["p"] < level)


def _as_code(conditions: Sequence[Row]) -> str:
    def one(covariate: str, above: bool, value: float | None) -> str:
        if value is None:
            return covariate if above else f"not {covariate}"
        return f"{covariate} {'>' if above else '<='} {value:g}"

    return " and ".join(one(**condition) for condition in conditions) or "all"
