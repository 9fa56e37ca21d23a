"""The findings and warnings in plain words. Symbols and rival estimators stay in the tables."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from testyield.exhibits.summary import Section, Summary
from testyield.stats.ratio import Z95
from testyield.status import OK, WEAK
from testyield.styles.analyses.wald import WaldTest, category_pairs
from testyield.styles.data.structure import BETA, INTERCEPT, SLOPES, Structure
from testyield.styles.exhibits.tables import number
from testyield.styles.models.gmm import HANSEN_LEVEL
from testyield.styles.models.labels import first_few
from testyield.styles.models.result import Parameter, StylesFit
from testyield.styles.models.sample import StylesSample

Tests = Mapping[str, WaldTest]
_READINESS = "readiness to treat"
_LASTING = ("var_beta", "var_theta", "var_intercept", "cov_beta_theta")
_MOST_LINES = 3
_TITLE = "Does a doctor's style carry over between settings?"


def build_summary(
    sample: StylesSample,
    fits: Sequence[StylesFit],
    wald_tests: Sequence[WaldTest],
    pairs: pd.DataFrame,
    simulated: bool,
) -> Summary:
    """The first of `fits` is that of `mle`, on which the findings rest."""
    main, design = fits[0], sample.design
    if design is None or main.solution is None:
        reason, rates = [main.verdict.reason], [*_correlations(pairs)]
        failure = Section(lead="Nothing could be estimated.", paragraphs=reason, bullets=rates)
        return Summary(_TITLE, [failure], simulated)
    tests = {test.test: test for test in wald_tests if test.verdict.computable}
    structure, subjects = design.structure, _subjects(sample, design.structure)
    opening = f"The sample has {len(design.doctors):,} doctors in {', '.join(design.settings)}."
    if len(design.settings) == 1:
        answer, lines = "There is only one setting, so nothing can carry over.", []
    else:
        answer = _answer(tests, pairs)
        lines = [*_lasting(tests, subjects), *_link(tests, sample)]
        lines += [*_within(tests, structure, subjects), *_correlations(pairs)]
    if main.verdict.status == WEAK:
        opening += " Some findings are weak, for the reasons under Warnings."
    sections = [
        Section(lead=answer, paragraphs=[opening], bullets=lines),
        *_differences(main, tests, structure, subjects),
        *_caveats(sample, fits),
    ]
    return Summary(_TITLE, sections, simulated)


def _subjects(sample: StylesSample, structure: Structure) -> dict[str, str]:
    """What each kind of style is. A slope on a column that does not vary weighs nothing."""
    if sample.only_intercepts:
        return {BETA: _READINESS}
    words = {kind: f"weight on {column}" for kind, column in SLOPES.items()}
    words |= {style.kind: f"apparent {words[style.kind]}" for style in sample.disguised}
    return {kind: (words | {INTERCEPT: _READINESS})[kind] for kind in structure.kinds}


def _is_clear(test: WaldTest) -> bool:
    """Whether the 95% interval that the summary prints leaves out zero."""
    return bool(abs(test.estimate) > Z95 * test.se)


def _ends(figure: WaldTest | Parameter) -> np.ndarray:
    return figure.estimate + Z95 * figure.se * np.array([0, -1, 1])


def _variance(figure: WaldTest | Parameter) -> str:
    return "{} ({} to {})".format(*map(number, _ends(figure).clip(0)))


def _figure(name: str, test: WaldTest) -> str:
    ends = _ends(test).clip(0) if name == "variance" else _ends(test)
    return "({} {}, 95% interval {} to {})".format(name, *map(number, ends))


def _answer(tests: Tests, pairs: pd.DataFrame) -> str:
    """Styles can clearly correlate between categories even where no one kind of style can be shown
    to carry that. The level for those correlations is 5% over their number."""
    clear = [_is_clear(test) for test in tests.values() if test.test in _LASTING]
    apart = pairs[pairs["same_category"].eq(False)].dropna(subset="styles")
    clear += [
        bool(abs(row["styles"]) > ndtri(1 - 0.025 / len(apart)) * row["styles_se"])
        for row in apart.to_dict("records")
    ]
    if not clear:
        return "These settings cannot show whether style carries over between categories."
    if any(clear):
        return "Some of a doctor's style carries over between categories of settings."
    return "Style is not shown to carry over between categories of settings."


def _lasting(tests: Tests, subjects: Mapping[str, str]) -> Iterator[str]:
    for kind, subject in subjects.items():
        if not (test := tests.get(f"var_{kind}")):
            if any(f"var_{other}" in tests for other in subjects):
                yield f"These settings cannot show whether a doctor's {subject} carries over."
        elif _is_clear(test):
            yield f"Part of a doctor's {subject} carries over {_figure('variance', test)}."
        else:
            figure = _figure("variance", test)
            yield f"There is no clear sign that a doctor's {subject} carries over {figure}."


def _link(tests: Tests, sample: StylesSample) -> Iterator[str]:
    if not (test := tests.get("cov_beta_theta")):
        return
    figure, more = _figure("covariance", test), "more" if test.estimate > 0 else "less"
    if not _is_clear(test):
        yield f"The lasting weights on health and on reward show no clear link {figure}."
    elif sample.disguised:
        yield (
            f"The apparent weights on health and on reward are linked {figure}. With an intercept "
            "in disguise, that is no evidence on how doctors weigh one against the other."
        )
    else:
        yield f"Doctors who weigh health more weigh reward {more} {figure}."


def _within(tests: Tests, structure: Structure, subjects: Mapping[str, str]) -> Iterator[str]:
    known = [pair for pair in category_pairs(structure) if pair[3] in tests]
    for first, second, own_name, gap_name in known[:_MOST_LINES]:
        own, gap = tests.get(own_name), tests[gap_name]
        subject, pair = subjects[first.kind], f"{first.setting} and {second.setting}"
        if own and own.estimate < 0 and _is_clear(own):
            figure = _figure("covariance", own)
            yield f"In a doctor's {subject}, their category pulls {pair} apart {figure}."
            continue
        larger = "their category" if gap.estimate > 0 else "what carries over everywhere"
        answer = f"owes more to {larger}" if _is_clear(gap) else "has no clear main source"
        figure = _figure("gap in covariance", gap)
        yield f"In a doctor's {subject}, the link of {pair} {answer} {figure}."
    if len(known) > _MOST_LINES:
        yield "The table of tests has the other pairs of settings."


def _span(pairs: pd.DataFrame, column: str) -> str:
    """The least and greatest correlation, with the reach of the widest 95% interval."""
    if (values := pairs[column].dropna()).empty:
        return ""
    ends = dict.fromkeys(f"{value:.2f}" for value in (values.min(), values.max()))
    reach = max(Z95 * pairs[f"{column}_se"].max(), 0.01)
    return f"{' to '.join(ends)} ({'each within ' * (len(values) > 1)}±{reach:.2f})"


def _correlations(pairs: pd.DataFrame) -> Iterator[str]:
    for same, words in ((True, "Within a category"), (False, "Between categories")):
        own = pairs[pairs["same_category"] == same]
        if observed := _span(own, "observed"):
            styles = _span(own, "styles")
            yield (
                f"{words}, doctors' treatment rates correlate at {observed}."
                + f" Without chance and case mix, their styles do at {styles}." * bool(styles)
            )
    gaps = (pairs["observed"] - pairs["implied"]).abs()
    if (gaps > np.maximum(3.5 * pairs["observed_se"], 0.05)).any():
        yield "The model misses some observed correlations: check the categories and the figure."


def _differences(
    fit: StylesFit, tests: Tests, structure: Structure, subjects: Mapping[str, str]
) -> list[Section]:
    """A row for each style whose variance is known, and a column of shares if any is."""
    rows = []
    for style in structure.styles:
        if (total := fit[f"total_var_{style.name}"]).verdict.computable:
            share = tests.get(f"lasting_share_{style.name}")
            lasting = "{:.0%} ({:.0%} to {:.0%})".format(*_ends(share).clip(0, 1)) if share else ""
            rows.append([style.setting, subjects[style.kind], _variance(total), lasting])
    width = 3 + any(row[3] for row in rows)
    header = ["Setting", "Style", "Variance among doctors", "Share that carries over"]
    text = "A style acts on the log odds of treating. In brackets are 95% intervals."
    table = [row[:width] for row in (header, *rows)]
    return [Section("How much doctors differ", paragraphs=[text], table=table)] * bool(rows)


def _not_computed(sample: StylesSample, fit: StylesFit) -> Iterator[str]:
    """Parameters that the model has and the data do not give, by reason."""
    names: dict[str, list[str]] = {}
    single = sample.design is not None and len(sample.design.settings) == 1
    for p in fit.parameters:
        fixed = p.name.startswith(("effect_", "trend_", "year_", "specialty_"))
        ruled_out = p.name in sample.lacking and not fixed
        # One setting has no lasting and own parts to tell apart, as the answer says.
        unasked = single and p.name.startswith(("var_", "cov_"))
        if not (p.verdict.computable or ruled_out or unasked):
            names.setdefault(p.verdict.reason, []).append(p.name)
    for reason, own in names.items():
        yield f"{reason} (Left out: {first_few(own)}.)"


def _caveats(sample: StylesSample, fits: Sequence[StylesFit]) -> list[Section]:
    """A sentence that goes with anything whose status is `ok` is a note, and any other a warning.
    Of the rival estimators only `gmm` tests the model, so only its doubts bear on the findings."""
    main = fits[0]
    verdicts = (sample.verdict, main.verdict, *(p.verdict for p in main.parameters))
    remarks = {note for verdict in verdicts if verdict.status == OK for note in verdict.notes}
    warnings = [note for note in main.verdict.notes if note not in remarks]
    if any(fit.details.get("hansen_p", 1) < HANSEN_LEVEL for fit in fits):
        warnings.append("The model does not describe these data, by a test of its fit (Hansen's).")
    lists = {
        "Warnings": warnings,
        "Not computed": [*_not_computed(sample, main)],
        "Notes": [note for note in main.verdict.notes if note in remarks],
    }
    return [Section(heading, bullets=own) for heading, own in lists.items() if own]
