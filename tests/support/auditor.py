"""An auditor who tries to solve for small counts. It uses nothing of testyield.

It is told what each published number describes, and which kinds of person exist at all. It takes
every value from the published tables, and a rate at full precision for both its terms. Told each
row's patient, it looks for a group of few patients, however many rows they have.
"""

from fractions import Fraction

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp

MIN_CELL = 11


class Auditor:
    def __init__(self, patient=None):
        self.patient = patient
        self.names, self.groups, self.values = [], [], []

    def count(self, name, rows, value):
        """`value` was published as the number of `rows`, unless it is missing."""
        if pd.isna(value):
            return
        assert value == np.sum(rows), f"the auditor has misread {name}"
        self.names.append(name)
        self.groups.append(np.asarray(rows, dtype=bool))
        self.values.append(int(value))

    def rate(self, name, part, whole, value):
        """A rate that was rounded, so that it is not the true ratio, gives no count."""
        if pd.isna(value) or not np.any(whole):
            return
        exact = np.sum(part & whole) / np.sum(whole)
        assert abs(value - exact) < 0.06, f"the auditor has misread {name}"
        if abs(value - exact) < 1e-12:
            self.count(f"{name}, denominator", whole, np.sum(whole))
            self.count(f"{name}, numerator", part & whole, round(value * np.sum(whole)))

    def small_count(self):
        """A sum of multiples of the published counts that is the size of a small group, or None.

        It looks for weights λ such that Σ λₖ·1(cell in group k) is 0 or 1 in every cell, and from
        1 to 10 people have a row in the cells where it is 1.
        """
        if not self.groups:
            return None
        members, cell = np.unique(np.array(self.groups), axis=1, return_inverse=True)
        counts, cells = members.shape
        patient = np.arange(len(cell)) if self.patient is None else np.asarray(self.patient)
        pairs = pd.DataFrame({"cell": cell, "patient": patient}).drop_duplicates()
        thin = np.bincount(pairs["cell"]) < MIN_CELL
        pairs = pairs[thin[pairs["cell"]]]
        who, people = pairs["patient"].factorize()
        # The unknowns are λ, whether each cell is in the group, and whether each person is.
        size = counts + cells + len(people)
        is_cell, is_person = np.split(np.eye(size)[counts:], [cells])
        summed = members.T @ np.eye(counts, size)
        constraints = [
            LinearConstraint(summed - is_cell, 0, 0),
            LinearConstraint(is_cell.sum(axis=0), 1),
            LinearConstraint(is_person[who] - is_cell[pairs["cell"]], 0),
            LinearConstraint(is_person.sum(axis=0), 0, MIN_CELL - 1),
        ]
        highest = np.r_[[50] * counts, thin, [1] * len(people)]
        found = milp(
            np.zeros(size),
            constraints=constraints,
            integrality=is_cell.sum(axis=0),
            bounds=Bounds(np.where(np.arange(size) < counts, -50, 0), highest),
        )
        assert found.status in (0, 2), found.message
        if not found.success:
            return None
        weights = found.x[:counts].round(6)
        terms = [f"{w:+g} × {name}" for w, name in zip(weights, self.names, strict=True) if w]
        return f"{' '.join(terms)} = {weights @ self.values:.0f}"


def exact_columns(table, rows):
    """The columns that may hold counts of up to `rows` people, or ratios of such counts that no
    rounding could have left. The auditor must be told what each describes."""

    def is_exact(value):
        ratio = Fraction(value).limit_denominator(rows)
        if abs(ratio - Fraction(value)) > 1e-14 or 10**6 % ratio.denominator == 0:
            return value == round(value) and MIN_CELL <= value <= rows
        return True

    numbers = table.select_dtypes("number").astype(float)
    return {
        name for name in numbers if any(map(is_exact, numbers[name][np.isfinite(numbers[name])]))
    }


def nested_flags(rng, rows):
    """Two parts of a whole that is hardly more than they are, a flag that is nearly another, and
    one that is unrelated. How near is drawn too: from exactly, to well beyond a small count."""

    def few():
        return rng.permutation(rows) < rng.choice([0, 1, 3, 6, 10, 25, 60])

    kind, smoker = rng.random(rows), rng.random(rows) < rng.uniform(0.2, 0.5)
    lung, breast = kind < rng.uniform(0.15, 0.3), kind > rng.uniform(0.7, 0.85)
    flags = {"lung": lung, "breast": breast, "cancer": lung | breast | few()}
    flags |= {"smoker": smoker, "heavy": smoker & ~few(), "male": rng.random(rows) < 0.5}
    return pd.DataFrame({name: flags[name] for name in rng.permutation(list(flags)).tolist()})


def rare_covariates(rng, rows):
    """A free-text level that one row has, and a flag coded 1 and 2 that two rows have."""
    payer = rng.choice(["public", "private"], rows, p=[0.7, 0.3]).astype(object)
    payer[rng.integers(rows)] = "see note 0001234"
    return pd.DataFrame({"payer": payer, "hiv": 1 + (rng.permutation(rows) < 2)})
