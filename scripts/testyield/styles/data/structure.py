"""The covariance of a doctor's styles under the note's restrictions (Sections 1.3.2 to 1.5.2).

    β_is = β̄ + β_i + w^β_is        θ_is = θ̄ + θ_i + w^θ_is

The lasting parts (β_i, θ_i) form one block, and the own parts w one block for each category. A
doctor's intercept, a_is = a_s + a_i + w^a_is, is a third kind of style, which the note lacks.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from testyield.stats.linear import Floats, Ints

BETA, THETA, INTERCEPT = "beta", "theta", "intercept"
# The column that each kind of slope multiplies.
SLOPES = {BETA: "health", THETA: "reward"}
LETTERS = {BETA: "β", THETA: "θ", INTERCEPT: "intercept"}


@dataclass(frozen=True)
class SettingStyle:
    """One of a doctor's random coefficients: β, θ or her intercept in one setting."""

    kind: str
    setting: str
    category: str

    @property
    def name(self) -> str:
        return f"{self.kind}_{self.setting}"


@dataclass(frozen=True)
class Block:
    """A covariance matrix that is free. `places` gives the parameter at each of its entries, and
    `loading` has a row for each style and a column for each of its `members`."""

    title: str
    prefix: str
    members: tuple[str, ...]
    places: Ints
    loading: Floats


def triangle(size: int) -> list[tuple[int, int]]:
    """The distinct entries of a covariance matrix: variances first."""
    return [(j, j) for j in range(size)] + [(j, k) for j in range(size) for k in range(j + 1, size)]


def entry_name(first: str, second: str, prefix: str = "") -> str:
    return f"var_{prefix}{first}" if first == second else f"cov_{prefix}{first}_{second}"


@dataclass(frozen=True)
class Structure:
    styles: tuple[SettingStyle, ...]

    @cached_property
    def kinds(self) -> tuple[str, ...]:
        return tuple(kind for kind in LETTERS if any(s.kind == kind for s in self.styles))

    @cached_property
    def categories(self) -> dict[str, str]:
        """Each setting's category."""
        return {style.setting: style.category for style in self.styles}

    def with_intercepts(self) -> "Structure":
        added = (SettingStyle(INTERCEPT, *place) for place in self.categories.items())
        return Structure((*self.styles, *added))

    @cached_property
    def blocks(self) -> tuple[Block, ...]:
        """The lasting block, then one for each category."""
        lasting = np.array([[s.kind == kind for kind in self.kinds] for s in self.styles], float)
        parts = [("the lasting parts", "", self.kinds, lasting)]
        for category in dict.fromkeys(s.category for s in self.styles):
            own = [j for j, s in enumerate(self.styles) if s.category == category]
            members = tuple(self.styles[j].name for j in own)
            loading = np.eye(len(self.styles))[:, own]
            parts.append((f"the own parts of {category}", "w_", members, loading))
        blocks, used = [], 0
        for title, prefix, members, loading in parts:
            places = np.zeros((len(members),) * 2, dtype=np.intp)
            for j, k in triangle(len(members)):
                places[j, k] = places[k, j] = used
                used += 1
            blocks.append(Block(title, prefix, members, places, loading))
        return tuple(blocks)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(
            entry_name(block.members[j], block.members[k], block.prefix)
            for block in self.blocks
            for j, k in triangle(len(block.members))
        )

    @cached_property
    def basis(self) -> Floats:
        """∂Λ/∂parameter, for each parameter. Λ is linear in them."""
        return np.array(
            [
                block.loading @ (block.places == place) @ block.loading.T
                for block in self.blocks
                for place in np.unique(block.places)
            ]
        )

    @cached_property
    def total_names(self) -> tuple[str, ...]:
        """The entries of Λ, in which lasting and own parts are summed."""
        names = [style.name for style in self.styles]
        return tuple(f"total_{entry_name(names[j], names[k])}" for j, k in triangle(len(names)))

    @cached_property
    def totals(self) -> Floats:
        """The matrix that turns the parameters into the entries of Λ."""
        return np.array([self.basis[:, j, k] for j, k in triangle(len(self.styles))])

    def involving(self, style: SettingStyle) -> list[str]:
        """The parameters, lasting ones included, and the entries of Λ that concern `style`."""
        j = self.styles.index(style)
        entries = zip(self.total_names, triangle(len(self.styles)), strict=True)
        names = [
            name for name, matrix in zip(self.names, self.basis, strict=True) if matrix[j].any()
        ]
        return names + [name for name, entry in entries if j in entry]

    def covariance(self, parameters: Floats) -> Floats:
        """Λ of Section 1.5.2."""
        return np.tensordot(parameters, self.basis, 1)

    def units(self, style_units: Floats) -> Floats:
        """The unit of each parameter, given that of each style."""
        members = (style_units[block.loading.argmax(axis=0)] for block in self.blocks)
        return np.array([own[j] * own[k] for own in members for j, k in triangle(len(own))])

    def diagonal(self, lasting: float, own: float) -> Floats:
        """Parameters with these variances and no covariance."""
        values = np.zeros(len(self.names))
        for block in self.blocks:
            values[np.diag(block.places)] = own if block.prefix else lasting
        return values
