"""The table of counts as the arrays that the estimators use, in batches of doctors.

Columns are scaled to a root mean square of 1, so no result depends on the units of the data.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy.special import expit, logit

from testyield.disclosure.covariates import mask_rare_levels
from testyield.stats.covariates import Covariates, encode
from testyield.stats.linear import Flags, Floats, Ints, independent, solve
from testyield.styles.data.structure import INTERCEPT, SLOPES, Structure
from testyield.styles.models.families import Binomial, Counts
from testyield.styles.settings import COVARIATE

_CELLS = 2048


@dataclass(frozen=True)
class DoctorBatch:
    """Some doctors' cells, padded with cells of no patients. `first` is the first doctor's rank.

    setting, time, patients   doctors × cells
    low, high                 doctors × cells: the ends of the count treated, equal if it is exact
    x                         doctors × cells × fixed effects
    specialty                 doctors × cells: a number for each; 0 throughout if they are unknown
    z                         doctors × cells × styles: h, π or 1 for the cell's own styles, else 0
    variances                 like z, its variance among the cell's patients; empty if unknown
    """

    first: int
    setting: Ints
    time: Floats
    patients: Floats
    low: Floats
    high: Floats
    x: Floats
    z: Floats
    variances: Floats
    specialty: Ints

    def counts(self, family: type[Counts] = Binomial, weight: Floats | None = None) -> Counts:
        n, low, high = (part.reshape(-1, 1) for part in (self.patients, self.low, self.high))
        return family(n, low, high, None if weight is None else weight.reshape(-1, 1))

    @property
    def treated(self) -> Floats:
        """The count, or the middle of its interval."""
        return (self.low + self.high) / 2

    @property
    def real(self) -> Flags:
        """Whether each cell is more than padding."""
        return self.patients > 0

    def dummies(self, settings: int) -> Flags:
        """Doctors × cells × settings: whether a real cell is in that setting."""
        return (self.setting[..., None] == np.arange(settings)) & self.real[..., None]


@dataclass(frozen=True)
class Design:
    """The parameters are the `fixed` effects, then the structure's. Each, times its entry in
    `units`, is in the data's units. `absorbed` gives each fixed effect that others explain, with
    those others. `heterogeneous` says that the spread of h and π within cells is known."""

    structure: Structure
    settings: tuple[str, ...]
    fixed: tuple[str, ...]
    absorbed: Mapping[str, tuple[str, ...]]
    units: Floats
    style_units: Floats
    doctors: pd.Index
    batches: tuple[DoctorBatch, ...]
    heterogeneous: bool

    @property
    def names(self) -> tuple[str, ...]:
        return self.fixed + self.structure.names

    @cached_property
    def contrasts(self) -> dict[str, Floats]:
        """Each published parameter, as weights on the design's: those, then the entries of Λ."""
        totals = np.pad(self.structure.totals, ((0, 0), (len(self.fixed), 0)))
        weights = np.vstack([np.eye(len(self.names)), totals])
        return dict(zip(self.names + self.structure.total_names, weights, strict=True))

    def split(self, parameters: Floats) -> tuple[Floats, Floats]:
        """The fixed effects and Λ."""
        fixed = len(self.fixed)
        return parameters[:fixed], self.structure.covariance(parameters[fixed:])

    @cached_property
    def mean_loading(self) -> Floats:
        """The matrix that turns the fixed effects into each slope's mean. Intercepts get 0."""
        styles = self.structure.styles
        return np.array([[name == f"mean_{s.kind}" for name in self.fixed] for s in styles], float)

    @cached_property
    def style_settings(self) -> Ints:
        """The number of each style's setting."""
        return np.array([self.settings.index(style.setting) for style in self.structure.styles])

    def cells(self) -> pd.DataFrame:
        """A row for each real cell. Doctors and settings are given by their numbers."""
        names = ("setting", "time", "patients", "low", "high", "treated")
        parts = (
            {"doctor": batch.first + np.nonzero(batch.real)[0]}
            | {name: getattr(batch, name)[batch.real] for name in names}
            for batch in self.batches
        )
        return pd.concat(map(pd.DataFrame, parts), ignore_index=True)

    @cached_property
    def censored(self) -> int:
        return sum(int((batch.high > batch.low).sum()) for batch in self.batches)

    @cached_property
    def start(self) -> Floats:
        """A regression of the cells' empirical logits, and moderate variances."""
        gram, right = np.zeros((len(self.fixed),) * 2), np.zeros(len(self.fixed))
        for batch in self.batches:
            x = batch.x.reshape(-1, len(self.fixed))
            gram += x.T @ x
            right += x.T @ logit((batch.treated + 0.5) / (batch.patients + 1)).ravel()
        fixed = solve(gram, right, np.ones(len(right), dtype=bool))
        return np.concatenate([fixed, self.structure.diagonal(0.1, 0.2)])

    @cached_property
    def sampling_variance(self) -> float:
        """Roughly the sampling variance of one doctor's style: the scale of a small variance."""
        information = 0.0
        for batch in self.batches:
            p = expit(batch.x @ self.start[: len(self.fixed)])
            information += float(((batch.patients * p * (1 - p))[..., None] * batch.z**2).sum())
        return min(len(self.doctors) * len(self.structure.styles) / information, 1.0)


def build(
    counts: pd.DataFrame,
    settings: Sequence[str],
    structure: Structure,
    year_effects: str,
    min_cell: int,
) -> Design:
    """`counts` is a table from `counts.prepare`, with the `settings` of `structure` alone."""
    setting = pd.Index(settings).get_indexer(counts["setting"])
    values = {kind: counts[column].to_numpy(float) for kind, column in SLOPES.items()}
    scales = {kind: _size(own[own != 0]) for kind, own in values.items() if own.any()}
    year = counts["year"].to_numpy(float)
    time = year - year.min()
    columns = dict(_fixed(counts, settings, setting, time, list(scales), year_effects, min_cell))
    sizes = {name: _size(column) for name, column in columns.items()}
    sizes |= {f"mean_{kind}": scale for kind, scale in scales.items()}
    x = np.empty((len(counts), len(columns)))
    for j, name in enumerate(sizes):
        x[:, j] = columns.pop(name) / sizes[name]
    absorbed = _absorbed(list(sizes), x.T @ x)
    keep = np.array([name not in absorbed for name in sizes])
    fixed = tuple(name for name in sizes if name not in absorbed)

    heterogeneous = _can_use_spread(counts, structure, fixed)
    spreads = {kind: counts[f"{column}_sd"].to_numpy(float) for kind, column in SLOPES.items()}
    values[INTERCEPT], spreads[INTERCEPT] = np.ones(len(counts)), np.zeros(len(counts))
    totals = [counts[name].to_numpy(float) for name in ("patients", "treated", "treated_max")]
    owner = np.array([settings.index(style.setting) for style in structure.styles])
    kinds = [style.kind for style in structure.styles]
    style_units = np.array([1 / scales.get(kind, 1) for kind in kinds])
    doctor, labels = pd.factorize(counts["doctor"])
    ranked, padded = _arrange(doctor, setting, time, totals[0], totals[1])
    specialties = counts.get("specialty", pd.Series(0, counts.index))
    specialty = pd.factorize(specialties, use_na_sentinel=False)[0]
    batches = []
    for first, rows in padded:
        real = rows >= 0
        used = ((setting[rows, None] == owner) & real[..., None]) * style_units
        z = np.dstack([values[kind][rows] for kind in kinds]) * used
        sd = np.dstack([spreads[k][rows] for k in kinds]) * used if heterogeneous else np.zeros(0)
        n, low, high = (column[rows] * real for column in totals)
        kept = np.ascontiguousarray(x[rows][..., keep]) * real[..., None]
        parts = setting[rows], time[rows], n, low, high, kept, z, sd**2, specialty[rows]
        batches.append(DoctorBatch(first, *parts))
    units = np.array([*(1 / sizes[name] for name in fixed), *structure.units(style_units)])
    doctors = pd.Index(labels[ranked])
    return Design(
        structure,
        tuple(settings),
        fixed,
        absorbed,
        units,
        style_units,
        doctors,
        tuple(batches),
        heterogeneous,
    )


def year_name(year: float, setting: str) -> str:
    return f"year_{year:.7g}_{setting}"


def _absorbed(names: Sequence[str], gram: Floats) -> dict[str, tuple[str, ...]]:
    """Of collinear columns the earlier one is kept, but a mean style yields to any other: the
    effect of a reward that changes only with the year would otherwise be the whole trend."""
    order = np.argsort([name.startswith("mean_") for name in names], kind="stable")
    names, gram = [names[j] for j in order], gram[np.ix_(order, order)]
    keep = independent(gram)
    parts = np.abs(solve(gram, gram, keep)) > 1e-4
    return {
        names[j]: tuple(names[k] for k in np.flatnonzero(parts[:, j]))
        for j in np.flatnonzero(~keep)
    }


def _can_use_spread(counts: pd.DataFrame, structure: Structure, fixed: Sequence[str]) -> bool:
    """The spread of the patients' indices needs each slope's mean, and the doctor's part of it."""
    present = {(style.kind, style.setting) for style in structure.styles}
    for kind, column in SLOPES.items():
        if counts[column].any() and f"mean_{kind}" not in fixed:
            return False
        spread_in = counts.loc[counts[column] * counts[f"{column}_sd"] != 0, "setting"].unique()
        if any((kind, setting) not in present for setting in spread_in):
            return False
    return any(counts[f"{column}_sd"].any() for column in SLOPES.values())


def _size(values: np.ndarray) -> float:
    return float(np.sqrt(np.mean(np.square(values, dtype=float)))) or 1.0


def _fixed(
    counts: pd.DataFrame,
    settings: Sequence[str],
    setting: Ints,
    time: Floats,
    kinds: Sequence[str],
    year_effects: str,
    min_cell: int,
) -> Iterator[tuple[str, np.ndarray]]:
    """The columns of a_s, β̄, θ̄ and α_ts, then of the specialties and the covariates."""
    for s, name in enumerate(settings):
        yield f"intercept_{name}", setting == s
    for kind in kinds:
        yield f"mean_{kind}", counts[SLOPES[kind]].to_numpy(float)
    years = counts["year"].to_numpy(float)
    for s, name in enumerate(settings):
        later = np.unique(years[setting == s])[1:]
        if year_effects == "trend" and len(later):
            yield f"trend_{name}", time * (setting == s)
        for year in later if year_effects == "each" else ():
            yield year_name(year, name), (years == year) & (setting == s)
    if "specialty" in counts:
        for s, name in enumerate(settings):
            sizes = counts["specialty"][setting == s].dropna().astype(str).value_counts()
            sizes = sizes.sort_index()
            # The commonest specialty is the one that the setting's intercept describes.
            for other in sizes.index.drop(sizes.nlargest(1).index):
                has_it = (counts["specialty"] == other).to_numpy()
                yield f"specialty_{other}_{name}", has_it & (setting == s)
    covariates = covariates_of(counts, min_cell)
    for j, name in enumerate(covariates.names):
        yield f"effect_{name}", covariates.column(j)


def covariates_of(counts: pd.DataFrame, min_cell: int) -> Covariates:
    """Under the names that are published: a level of few doctors has none."""
    names = {name: name.removeprefix(COVARIATE) for name in counts if name.startswith(COVARIATE)}
    x = encode(counts[list(names)].rename(columns=names), list(names.values()))
    return mask_rare_levels(x, min_cell, pd.factorize(counts["doctor"])[0]) if names else x


def _arrange(
    doctor: Ints, setting: Ints, time: Floats, patients: Floats, treated: Floats
) -> tuple[Ints, list[tuple[int, Ints]]]:
    """The doctors in order, and for each batch its first doctor and its rows, -1 for padding.

    The order follows from the counts alone, so that a doctor's integration nodes do not depend
    on her name or on the order of the rows. Doctors with equally many cells lie together.
    """
    sizes = np.bincount(doctor)
    period = np.unique(time, return_inverse=True)[1]
    mixed = (treated * 7919 + patients * 104729 + 1) % 1000003 * (1 + period + 1009 * setting)
    ranked = np.lexsort((np.bincount(doctor, mixed % 999983), sizes))
    rank = np.argsort(ranked)
    rows, sizes = np.lexsort((time, setting, rank[doctor])), sizes[ranked]
    starts, batches, first = np.cumsum(sizes) - sizes, [], 0
    while first < len(sizes):
        ahead = sizes[first : first + _CELLS]
        last = first + max(int((ahead * np.arange(1, len(ahead) + 1) <= _CELLS).sum()), 1)
        place = np.arange(sizes[last - 1])
        found = rows.take(starts[first:last, None] + place, mode="clip")
        batches.append((first, np.where(place < sizes[first:last, None], found, -1)))
        first = last
    return ranked, batches
