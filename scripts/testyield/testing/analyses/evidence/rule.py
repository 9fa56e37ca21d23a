"""Who the low-yield patients are, as a few conditions that a clinician could read."""

from typing import Any

import numpy as np
from sklearn.tree import DecisionTreeClassifier

from testyield.disclosure.counts import is_small, rates
from testyield.stats.covariates import Covariates
from testyield.stats.linear import Flags, Floats
from testyield.stats.proportions import design_effect, wilson
from testyield.status import Verdict, not_computable, remark, weak
from testyield.testing.data.visits import Visits

# A covariate's column, whether the patient is above the value, and the value.
Condition = tuple[int, bool, float]
MOST_CONDITIONS, MOST_LEAVES, MOST_GROUPS = 4, 8, 3
SMALLEST_SHARE = 0.03


def readable_rule(
    tests: Visits, risk: Floats, tau_star: float, min_cell: int, shown: bool
) -> dict[str, Any]:
    """A shallow tree that imitates "drop the test if `risk` is below τ*", each error weighted by
    its predicted cost, |τ* − risk|. Its `rows` are the leaves that it would drop, the largest
    predicted gain first. The tree is cut back until no leaf holds a small count.

    `shown` is whether the data show a gain from dropping the low-yield tests at all.
    """
    low = risk < tau_star
    leaves: list[list[Condition]] = []
    if low.all():
        leaves = [[]]
    elif low.any() and tests.x.columns:
        x = np.column_stack([tests.x.column(j) for j in range(len(tests.x.columns))])
        smallest = max(int(SMALLEST_SHARE * len(risk)), 5 * min_cell, 30)
        for size in range(MOST_LEAVES, 1, -1):
            tree = DecisionTreeClassifier(
                max_depth=MOST_CONDITIONS,
                max_leaf_nodes=size,
                min_samples_leaf=smallest,
                random_state=0,
            ).fit(x, low, np.abs(tau_star - risk) + 1e-12)
            grown = _leaves(tree.tree_, 0, [])
            if all(_publishable(_meets(tests.x, leaf), low, tests, min_cell) for leaf in grown):
                leaves = grown
                break
    members = [_meets(tests.x, leaf) for leaf in leaves]
    gains = np.array([(tau_star - risk[member]).sum() for member in members])
    best = [i for i in np.argsort(-gains)[:MOST_GROUPS] if gains[i] > 0]
    groups = [_describe(leaves[i], members[i], tests, min_cell) for i in best]
    verdict: Verdict = remark(
        "The groups were picked from these data, so their yields may be a little too low. They "
        "describe the evidence, and are not a validated clinical rule."
    )
    if not shown:
        verdict &= weak("The data do not show that tests of these patients fail to pay.")
    if not groups:
        verdict = not_computable("No short rule picks out a large group of low-yield tests.")
    return verdict.record() | {"rows": groups}


def _leaves(tree: Any, node: int, path: list[Condition]) -> list[list[Condition]]:
    """The paths from `node` down. A branch whose leaves all decide alike counts as one leaf."""
    if len(_decisions(tree, node)) == 1:
        return [path]
    column, value = int(tree.feature[node]), _short(float(tree.threshold[node]))
    paths = []
    for above, child in ((False, tree.children_left[node]), (True, tree.children_right[node])):
        # A later condition on the same side of the same column is the stricter one.
        others = [condition for condition in path if condition[:2] != (column, above)]
        paths += _leaves(tree, child, [*others, (column, above, value)])
    return paths


def _decisions(tree: Any, node: int) -> set[int]:
    left, right = tree.children_left[node], tree.children_right[node]
    if left < 0:
        return {int(tree.value[node].argmax())}
    return _decisions(tree, left) | _decisions(tree, right)


def _short(value: float) -> float:
    """Three significant digits, or one decimal if that is more."""
    return round(value, 1) if abs(value) >= 10 else float(f"{value:.3g}")


def _meets(x: Covariates, conditions: list[Condition]) -> Flags:
    member = np.ones(len(x), dtype=bool)
    for column, above, value in conditions:
        member &= (x.column(column) > value) == above
    return member


def _publishable(member: Flags, low: Flags, tests: Visits, min_cell: int) -> bool:
    """No count is small in the leaf, nor in its difference from the low-yield tests, if one of
    the two holds the other."""
    tally = tests.tally(2 * member + low, 4)
    nested = not tally.sizes().any(axis=1).all()
    cells = tally.sizes() if nested else tally.together(np.arange(4) >= 2)
    return bool(member.any() and not is_small(cells, min_cell).any())


def _describe(leaf: list[Condition], member: Flags, tests: Visits, min_cell: int) -> dict[str, Any]:
    """A flag's condition has no `value`. Shares are rounded so as not to give exact counts."""
    x, positive = tests.x, tests.positive[member]
    conditions = [
        {"covariate": x.names[column], "above": above, "value": None if x.is_flag[column] else cut}
        for column, above, cut in leaf
    ]
    inflation = design_effect(positive.astype(float), tests.doctor[member], tests.patient[member])
    low, high = wilson(positive.sum(), len(positive), inflation)
    positives = tests.positive.sum()
    return {
        "conditions": conditions,
        "share_of_tests": round(float(member.mean()), 2),
        "share_of_positives": round(float(positive.sum() / positives), 2 if positives > 300 else 1),
        "test_yield": round(float(rates(positive.sum(), len(positive), min_cell)), 3),
        "low": np.floor(200 * low) / 200,
        "high": np.ceil(200 * high) / 200,
    }
