"""The folder of the target `paper`: its exhibits, its methods, and what reruns them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from jinja2 import Environment, StrictUndefined

from testyield.exhibits.figures import Plot
from testyield.exhibits.nouns import worded
from testyield.exhibits.summary import Section, Summary
from testyield.exhibits.tables import Layout, to_latex, write_csv
from testyield.exhibits.text import SIMULATED, latex, listed
from testyield.files import RESOURCES, StrPath, atomic, write_text
from testyield.testing.data.cohort.known_tests import WHEN, with_test
from testyield.testing.exhibits import samples
from testyield.testing.exhibits.paper.exhibits import exhibits
from testyield.testing.exhibits.paper.findings import Findings
from testyield.testing.exhibits.paper.replication import WITHHELD, Replication
from testyield.testing.exhibits.style import Style
from testyield.workflow.software import version

PREAMBLE = r"""\documentclass[11pt,letterpaper]{article}
\usepackage[margin=1in]{geometry}
\usepackage{array,booktabs,longtable,graphicx}
\begin{document}"""


@dataclass(frozen=True)
class Bundle:
    """`texts` and `plots` are by path, the plots' without an ending. So are the `numbers` of the
    tables."""

    texts: Mapping[str, str]
    plots: Mapping[str, Plot]
    numbers: Mapping[str, Mapping[str, Any]]

    def write(self, paths: Sequence[StrPath], simulated: bool) -> None:
        with atomic(paths[0]) as folder:
            for name, text in self.texts.items():
                write_text(Path(folder, name), text)
            for name, plot in self.plots.items():
                plot.write([Path(folder, f"{name}.{kind}") for kind in ("pdf", "csv")], simulated)
            for name, columns in self.numbers.items():
                write_csv(Path(folder, f"{name}.csv"), columns, simulated)


def bundle(findings: Findings, replication: Replication, style: Style) -> Bundle:
    facts, simulated = _facts(findings, replication, style), style.simulated
    methods = _sections(_filled("methods.txt", facts))
    texts = dict(replication.files)
    plots: dict[str, Plot] = {}
    numbers: dict[str, Any] = {}
    body, files = [], []
    for name, exhibit, title in exhibits(findings, style):
        label = rf"\label{{{name}}}"
        if isinstance(exhibit, Layout):
            stem = f"tables/{name}"
            numbers[stem] = _columns(exhibit)
            text = to_latex(exhibit, simulated, label)
            files.append((f"Table {len(numbers)}", f"{stem}.tex"))
        else:
            stem = f"figures/{name}"
            plots[stem] = replace(exhibit, notes=[])
            text = _float(stem, title, label, [SIMULATED * simulated, *exhibit.notes])
            files.append((f"Figure {len(plots)}", f"{stem}.pdf"))
        texts[f"{stem}.tex"] = text
        body.append(rf"\clearpage\input{{{stem}}}")
    prose = [
        rf"\section*{{{latex(one.heading)}}}" + "\n" + "\n\n".join(map(latex, one.paragraphs))
        for one in methods
    ]
    notice = [rf"\noindent\textbf{{{SIMULATED}}}"] * simulated
    parts = [PREAMBLE, *notice, *prose, *body, r"\end{document}"]
    texts["results.tex"] = "\n\n".join(parts) + "\n"
    texts["methods.md"] = Summary("Methods", methods, simulated).to_markdown()
    texts["README.md"] = _filled("README.txt", facts | {"files": files})
    return Bundle(texts, plots, numbers)


def _float(stem: str, title: str, label: str, notes: Sequence[str]) -> str:
    lines = [
        r"\begin{figure}[!htbp]\centering",
        rf"\includegraphics[width=\linewidth,height=0.75\textheight,keepaspectratio]{{{stem}}}",
        rf"\caption{{{latex(title)}}}{label}",
        rf"\footnotesize\raggedright {latex(' '.join(notes))}\par",
        r"\end{figure}",
    ]
    return "\n".join(lines) + "\n"


def _columns(layout: Layout) -> dict[str, list[str]]:
    """As printed. A panel's heading has a row of its own."""
    rows = [[*row, *[""] * len(layout.header)] for row in layout.rows]
    return {name or "row": [row[i] for row in rows] for i, name in enumerate(layout.header)}


def _filled(name: str, facts: Mapping[str, Any]) -> str:
    source = (RESOURCES / "testing" / "paper" / name).read_text(encoding="utf-8")
    templates = Environment(undefined=StrictUndefined, trim_blocks=True, keep_trailing_newline=True)
    return templates.from_string(source).render(facts)


def _sections(text: str) -> list[Section]:
    found = []
    for part in f"\n{text}".split("\n## ")[1:]:
        heading, *paragraphs = (" ".join(each.split()) for each in part.split("\n\n"))
        found.append(Section(heading, paragraphs=list(filter(None, paragraphs))))
    return found


def _facts(findings: Findings, replication: Replication, style: Style) -> dict[str, Any]:
    """What the two templates can name."""
    config, lead = replication.config, findings.lead
    testing = config["testing"]
    cohort = with_test(testing["cohort"]) if replication.from_claims else {"exclusions": []}
    return {
        **{key: config[key] for key in ("seed", "min_cell", "testing")},
        **style.words,
        **{f"{word}s": style.plural(word) for word in ("test", "doctor", "visit")},
        "simulated": style.simulated,
        "from_claims": replication.from_claims,
        "cohort": cohort,
        "exclusions": list(map(_excluded, cohort["exclusions"])),
        "cohorts": list(map(_described, testing["cohorts"])),
        "sample": samples.size(lead.estimates, style),
        "covariates": int(lead.fit.sample.varying.sum()),
        "dated": lead.fit.visits.day is not None,
        "by_site": lead.fit.visits.clustered_by_site,
        "spec": lead.fit.spec,
        "model": lead.fit.model,
        "method": worded(lead.fit.model.method, style.words),
        "models": len({spec["model"] for spec in testing["specs"]}),
        "estimates": dict.fromkeys(["curve", "share_arising"]) | dict(lead.estimates),
        "headline": findings.headline,
        "calibration": findings.calibration,
        "doubts": findings.doubts,
        "paths": replication.paths,
        "withheld": WITHHELD in replication.files["config.yaml"],
        "has_codes": len(replication.files) > 1,
        "version": version(),
        "listed": listed,
        "codes": lambda codes: listed(codes).replace(" and ", " or "),
        "SIMULATED": SIMULATED,
        "WITHHELD": WITHHELD,
    }


def _excluded(rule: Mapping[str, Any]) -> str:
    what = rule.get("label") or rule["codes"].replace("_", " ")
    unless = f" (unless the list “{rule['unless']}” is coded too)" if rule.get("unless") else ""
    return f"{what} {WHEN[rule['when']]}{unless}"


def _described(cohort: Mapping[str, Any]) -> str:
    changes = [cohort["where"]] * bool(cohort["where"])
    changes += [f"other {key.replace('_', ' ')}" for key in cohort["cohort"]]
    changes += [f"peers by {key}: {value}" for key, value in cohort["cells"].items()]
    changes += [f"at least {cohort['min_tests']} tests each"] * bool(cohort["min_tests"])
    return f"{cohort['name']} ({'; '.join(changes) or 'the same'})"
