"""A paper's tables and figures. resources/testing/paper/captions.yaml has their words."""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import yaml

from testyield.exhibits.figures import Plot
from testyield.exhibits.nouns import worded
from testyield.exhibits.tables import Layout, Quantity, printed
from testyield.files import RESOURCES
from testyield.testing.analyses.misweighting import FINDINGS, coefficients
from testyield.testing.exhibits import cohorts, groups, samples
from testyield.testing.exhibits.evidence.figures import tradeoff
from testyield.testing.exhibits.figure2 import figure2
from testyield.testing.exhibits.figure3 import figure3
from testyield.testing.exhibits.paper.findings import Findings, OfSpec, without_advice
from testyield.testing.exhibits.style import MARKS, Record, Style, capital

HEADLINE = {
    "tau_mean": Quantity("Mean threshold (%)", ".1f", 100),
    "tau_sd": Quantity("Its standard deviation (points)", ".1f", 100),
    "share_overtesting": Quantity("{Doctors} who overtest (%)", ".1f", 100),
    "cost_overtesting": Quantity("Cost of overtesting ($ millions)", ".2f", 1e-6),
    "cost_misweighting": Quantity("Cost of misweighting ($ millions)", ".2f", 1e-6),
}
MOST_FACTORS = 24


def exhibits(findings: Findings, style: Style) -> Iterator[tuple[str, Layout | Plot, str]]:
    """Each one's name, itself with its notes, and its caption."""
    source = RESOURCES / "testing" / "paper" / "captions.yaml"
    captions = yaml.safe_load(source.read_bytes())
    for name, exhibit, facts in _each(findings, style):
        title, note = (worded(captions[name][key], style.words) for key in ("title", "note"))
        notes = [note, *(worded(fact, style.words) for fact in facts)]
        if isinstance(exhibit, Plot):
            yield name, replace(exhibit, notes=[*_panels(exhibit), *notes]), title
            continue
        text = "".join(cell for row in [exhibit.header, *exhibit.rows] for cell in row)
        notes += [captions["marks"][mark] for mark in captions["marks"] if mark in text]
        yield name, replace(exhibit, title=title, notes=notes), title


def _each(findings: Findings, style: Style) -> Iterator[tuple[str, Layout | Plot, list[str]]]:
    """With the notes that the data give: the sample, and any doubt."""
    lead, lacks = findings.lead, findings.headline["lacks"]
    described = [findings.table1["notes"][-1]]
    counted = [samples.of_evidence(findings.evidence, style)]
    doubted = ["Some checks of the model fail, as the methods say."] * bool(findings.doubts)
    modelled = [f"Sample: {samples.size(lead.estimates, style)}.", *doubted]
    yield "sample", _published(findings.attrition), _about_gaps(findings.attrition)
    yield "rates", _published(findings.table1), [*_about_gaps(findings.table1), *described]
    yield "yield", figure2(findings.shown, style), described
    yield "tradeoff", tradeoff(findings.evidence, style), counted
    # The first note of a table of simulated data says just that.
    own_notes = findings.table3["notes"][findings.table3["simulated"] :]
    yield "calibration", _published(findings.table3), without_advice(own_notes)
    yield "headline", _headline(findings, style), findings.doubts
    if findings.headline["spec"]:
        yield "misweighting", _misweighting(findings, style), modelled
        yield "propensity", figure3(lead.fit, findings.calibration, style), modelled
        if "threshold" not in lacks:
            yield "overtesting", _published(lead.table4), modelled
        yield "reweighting", _published(lead.table5), modelled
    if findings.groups and findings.groups["rows"]:
        yield "groups", groups.table(findings.groups, style).layout, [*counted, *doubted]
    if findings.cohorts:
        table = cohorts.table(findings.cohorts, style).layout
        yield "cohorts", table, [" ".join(without_advice([note])) for note in table.notes[1:]]
        yield "differences", cohorts.figure(findings.cohorts, style), []


def _published(record: Record) -> Layout:
    header = [text.replace(" (the headline's)", "") for text in record["header"]]
    return Layout("", header, record["rows"])


def _about_gaps(record: Record) -> list[str]:
    return [note for note in record["notes"] if "would reveal a count" in note]


def _panels(plot: Plot) -> list[str]:
    """Each panel keeps its letter, and its title goes into the notes."""
    found = []
    for axes in plot.figure.axes:
        if lettered := re.fullmatch(r"([A-Z])\. (.*)", axes.get_title("left"), re.DOTALL):
            found.append(f"{lettered[1]}: {lettered[2]}.")
        axes.set_title(lettered[1] if lettered else "", loc="left")
    return found


def _headline(findings: Findings, style: Style) -> Layout:
    specs = list(findings.columns.values())
    rows = []
    for name, line in HEADLINE.items():
        values = [list(map(line.printed, _figure(findings, one, name))) for one in specs]
        if any(estimates := [estimate for estimate, _, _ in values]):
            rows.append([line.label.format(Doctors=capital(style.plural("doctor"))), *estimates])
            rows.append(["", *(low and f"({low} to {high})" for _, low, high in values)])
    scales = [
        f"{one.fit.model.symbol} = {printed(one.estimates['scale'], '.2f') or '–'}" for one in specs
    ]
    rows.append(["Scale", *scales])
    counts = {
        "n_visits": style.plural("visit"),
        "n_tested": style.plural("test"),
        "n_doctors": style.plural("doctor"),
    }
    rows += [
        [capital(words), *(printed(one.estimates[key], ",.0f") for one in specs)]
        for key, words in counts.items()
    ]
    statuses = (
        findings.headline["status"] if one is findings.lead else one.welfare["status"]
        for one in specs
    )
    header = [name + MARKS[status] for name, status in zip(findings.columns, statuses, strict=True)]
    return Layout("", ["", *header], rows)


def _figure(findings: Findings, spec: OfSpec, name: str) -> list[float | None]:
    """The estimate and the ends of its interval."""
    if spec is findings.lead:
        return [findings.headline[name][key] for key in ("estimate", "low", "high")]
    return [spec.welfare[name + end] for end in ("", "_low", "_high")]


def _misweighting(findings: Findings, style: Style) -> Layout:
    """In points, for the covariates that the leading spec estimates most clearly."""
    fits = {name: one.fit for name, one in findings.columns.items() if one.fit.verdict.computable}
    tables = [coefficients(fit, style.min_cell) for fit in fits.values()]
    lead, named = tables[0], {row["covariate"] for row in findings.headline["misweighted"]}
    known = np.flatnonzero(np.isfinite(lead["t"]))
    significant = np.isin(lead["finding"], FINDINGS).sum()
    count = np.clip(significant, MOST_FACTORS // 2, MOST_FACTORS)
    order = known[np.argsort(-np.abs(lead["t"][known]), kind="stable")][:count]
    rows = []
    for i in order[np.argsort(-lead["misweighting"][order], kind="stable")]:
        name = str(lead["covariate"][i])
        pairs = (
            [printed(table[key][i], ".2f", 100) for key in ("misweighting", "se")]
            for table in tables
        )
        effect = printed(lead["effect_on_testing"][i], ".2f", 100)
        label = style.label(name) + " §" * (name in named)
        rows.append([label, effect, *(one and f"{one} ({se})" for one, se in pairs)])
    header = (f"Misweighting: {name}" for name in fits)
    return Layout("", ["", "Effect on testing", *header], rows)
