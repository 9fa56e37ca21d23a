"""The tests of Section 1.4.1: is a style lasting, or the setting's own?

All are Wald tests on the fit's estimates γ̂ and their covariance V. One contrast w has
z = w′γ̂ / √(w′Vw); several, the rows of R, have χ² = (Rγ̂)′(RVR′)⁻¹(Rγ̂). A share's standard error
is the delta method's.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
from scipy.special import chdtrc, ndtr

from testyield.stats.linear import Floats
from testyield.status import NOT_COMPUTABLE, Verdict, not_computable
from testyield.styles.data.structure import LETTERS, SettingStyle, Structure, entry_name
from testyield.styles.models.design import Design
from testyield.styles.models.result import ScaledEstimates, StylesFit

LASTING = "Is there a lasting style?"
WITHIN = "What links the settings of one category?"
SHARE = "How much of a style is lasting?"
EQUAL = "Are the own variances equal?"


@dataclass(frozen=True)
class WaldTest:
    """`statistic` is z, or χ² where there is no single estimate."""

    question: str
    test: str
    label: str
    null: str
    estimate: float = np.nan
    se: float = np.nan
    statistic: float = np.nan
    p_value: float = np.nan
    verdict: Verdict = Verdict()  # noqa: RUF009  (it is frozen)


def wald_tests(design: Design | None, fit: StylesFit) -> list[WaldTest]:
    if design is None or fit.solution is None:
        return [WaldTest(LASTING, "lasting", "Any test", "", verdict=fit.verdict)]
    tester = _Tester(design, fit, fit.solution)
    return [*tester.lasting(), *tester.within(), *tester.shares(), *tester.equal()]


def _own(first: SettingStyle, second: SettingStyle) -> str:
    return entry_name(first.name, second.name, "w_")


def category_pairs(structure: Structure) -> Iterator[tuple[SettingStyle, SettingStyle, str, str]]:
    """Each two styles of one kind and category, with the names of their two tests: of the own
    covariance, and of its excess over the lasting variance."""
    for a, b in combinations(structure.styles, 2):
        if a.category == b.category and a.kind == b.kind:
            yield a, b, _own(a, b), f"own_less_lasting_{a.name}_{b.name}"


@dataclass(frozen=True)
class _Tester:
    design: Design
    fit: StylesFit
    solution: ScaledEstimates

    def weights(self, terms: dict[str, float]) -> Floats:
        return np.array([terms.get(name, 0.0) for name in self.design.names])

    def verdict(self, names: list[str], identified: bool) -> Verdict:
        """A sum can be identified where its terms are not."""
        verdict = Verdict()
        for parameter in (self.fit[name] for name in names):
            if parameter.verdict.computable == identified:
                verdict &= parameter.verdict
        if identified:
            # The estimate with the fewest warnings has those on the whole fit.
            known = (p.verdict for p in self.fit.parameters if p.verdict.computable)
            return verdict & min(known, key=lambda each: len(each.notes), default=Verdict())
        return verdict & Verdict(NOT_COMPUTABLE)

    def wald(self, blank: WaldTest, terms: dict[str, float], one_sided: bool = False) -> WaldTest:
        estimate, se = self.solution.linear_combination(self.weights(terms))
        z = estimate / se if se > 0 else np.nan
        p_value = float(ndtr(-z) if one_sided else 2 * ndtr(-abs(z)))
        verdict = self.verdict(list(terms), bool(np.isfinite(estimate)))
        return replace(
            blank, estimate=estimate, se=se, statistic=z, p_value=p_value, verdict=verdict
        )

    def lasting(self) -> Iterator[WaldTest]:
        kinds = self.design.structure.kinds
        for kind in kinds:
            blank = WaldTest(LASTING, f"var_{kind}", f"Lasting variance of {LETTERS[kind]}", "≤ 0")
            yield self.wald(blank, {f"var_{kind}": 1}, one_sided=True)
        for first, second in combinations(kinds, 2):
            name = entry_name(first, second)
            label = f"Lasting covariance of {LETTERS[first]} and {LETTERS[second]}"
            yield self.wald(WaldTest(LASTING, name, label, "= 0"), {name: 1})

    def within(self) -> Iterator[WaldTest]:
        """The note's hypothesis: within a category, the own covariance outweighs the lasting."""
        for a, b, own, gap in category_pairs(self.design.structure):
            pair = f"{LETTERS[a.kind]} in {a.setting} and {b.setting}"
            yield self.wald(WaldTest(WITHIN, own, f"Own covariance, {pair}", "= 0"), {own: 1})
            blank = WaldTest(WITHIN, gap, f"Own less lasting, {pair}", "= 0")
            yield self.wald(blank, {own: 1, f"var_{a.kind}": -1})

    def shares(self) -> Iterator[WaldTest]:
        """The lasting share of each style's variance. Its test is that of equal parts."""
        for style in self.design.structure.styles:
            label = f"Lasting share, {LETTERS[style.kind]} in {style.setting}"
            names = f"var_{style.kind}", _own(style, style)
            blank = WaldTest(SHARE, f"lasting_share_{style.name}", label, "= 0.5")
            tested = self.wald(blank, {names[0]: 1, names[1]: -1})
            lasting, own = (self.fit[name].estimate for name in names)
            total = lasting + own
            slopes = {names[0]: own / total**2, names[1]: -lasting / total**2}
            se = self.solution.linear_combination(self.weights(slopes))[1]
            variance = self.fit[f"total_var_{style.name}"]
            if not variance.estimate > 2 * variance.se:
                reason = f"The style {style.name} varies too little to be split into shares."
                yield replace(blank, verdict=tested.verdict & not_computable(reason))
            else:
                yield replace(tested, estimate=lasting / total, se=se)

    def equal(self) -> Iterator[WaldTest]:
        """The third restriction of Section 1.3.3, which the note considers and we do not impose."""
        for kind in self.design.structure.kinds:
            names = [_own(s, s) for s in self.design.structure.styles if s.kind == kind]
            if len(names) < 2:
                continue
            rows = np.array([self.weights({name: 1, names[0]: -1}) for name in names[1:]])
            gaps = np.array([self.solution.linear_combination(row)[0] for row in rows])
            scaled = rows * self.solution.units
            covariance = scaled @ self.solution.covariance @ scaled.T
            statistic = float(gaps @ np.linalg.pinv(covariance) @ gaps)
            yield WaldTest(
                EQUAL,
                f"equal_own_variances_{kind}",
                f"Own variances of {LETTERS[kind]}",
                "all equal",
                statistic=statistic,
                p_value=float(chdtrc(len(gaps), statistic)),
                verdict=self.verdict(names, bool(np.isfinite(statistic))),
            )
