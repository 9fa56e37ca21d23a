"""The styles model against lme4's glmer, its growth with the doctors, and the default run."""

import argparse
import json
import shutil
import sys
import tempfile
import time
from pathlib import Path

from _measure import measure, print_table, workflow

# One block of random slopes for the lasting parts, and one for each category. The control is
# the quickest we found that converges, and spares glmer the Hessian that our times include.
GLMER = """
suppressMessages(library(lme4))
d <- read.csv(commandArgs(TRUE)[1])
d$t <- d$year - min(d$year)
for (s in unique(d$setting)) {
  d[[paste0("h_", s)]] <- d$health * (d$setting == s)
  d[[paste0("r_", s)]] <- d$reward * (d$setting == s)
}
used <- system.time(m <- glmer(
  cbind(treated, patients - treated) ~ 0 + setting + health + reward + setting:t +
    (0 + health + reward | doctor) + (0 + h_opioid + h_benzo | doctor) +
    (0 + r_upcoding | doctor) + (0 + h_mips + r_mips | doctor), d, binomial,
  control = glmerControl(optimizer = "bobyqa", calc.derivs = FALSE)))
b <- fixef(m)
names(b) <- sub("setting", "intercept_", sub("setting(.*):t", "trend_\\\\1", names(b)))
names(b)[names(b) == "health"] <- "mean_beta"
names(b)[names(b) == "reward"] <- "mean_theta"
parts <- unlist(lapply(VarCorr(m), function(v) c(diag(v), v[lower.tri(v)])))
cat("\\nRESULT", sum(used[1:2]), format(logLik(m)[1], digits = 15),
    as.character(packageVersion("lme4")), paste0(names(b), "=", b), parts, "\\n")
"""


def ours(kind, doctors):
    """In a process of its own. The time runs from the table in memory to the standard errors."""
    sys.path.append(str(Path(__file__).parents[1]))
    from support.styles_tools import laplace
    from testyield.styles.data.counts import prepare
    from testyield.styles.models.fit import fit
    from testyield.styles.models.identify import identify
    from testyield.styles.models.optimise import ParameterSpace
    from testyield.styles.models.sample import select
    from testyield.styles.settings import CATEGORIES
    from testyield.styles.simulate.model import simulate

    table = simulate(doctors).identical
    start = time.process_time()
    sample = select(prepare(table, {}, CATEGORIES).counts, CATEGORIES)
    design = sample.design
    if kind == "laplace":
        found = laplace(ParameterSpace(design, identify(design)))
        values, covariance, top = found.maximum.parameters, found.covariance, found.maximum.at.value
    else:
        found = fit(sample)
        values, covariance = found.solution.values, found.solution.covariance
        top = found.details["log_likelihood"]
    estimates = zip(values * design.units, covariance.diagonal() ** 0.5 * design.units, strict=True)
    named = dict(zip(design.names, estimates, strict=True))
    print(json.dumps({"cpu": time.process_time() - start, "top": top, "estimates": named}))


def run_ours(kind, doctors):
    cost = measure([sys.executable, __file__, "--fit", kind, doctors], threads=1)
    return json.loads(cost.output.splitlines()[-1]) | {"peak": cost.peak_mb}


def run_glmer(doctors, folder):
    from testyield.styles.simulate.model import STRUCTURE, simulate

    simulate(doctors).identical.to_csv(folder / "counts.csv", index=False)
    (folder / "fit.R").write_text(GLMER)
    cost = measure(["Rscript", "fit.R", "counts.csv"], cwd=folder, threads=1)
    line = next(line for line in cost.output.splitlines() if line.startswith("RESULT"))
    _, cpu, top, version, *rest = line.split()
    pairs = [word.split("=") for word in rest if "=" in word]
    pairs += zip(STRUCTURE.names, rest[len(pairs) :], strict=True)
    found = {"cpu": float(cpu), "top": float(top), "version": version, "peak": cost.peak_mb}
    return found | {"estimates": {name: float(value) for name, value in pairs}}


def main(quick):
    doctors = 300 if quick else 10_000
    laplace, full, large = (
        run_ours(kind, n)
        for kind, n in (("laplace", doctors), ("mle", doctors), ("mle", 10 * doctors))
    )
    with tempfile.TemporaryDirectory() as folder:
        glmer = run_glmer(doctors, Path(folder)) if shutil.which("Rscript") else None
        whole = workflow(Path(folder), {"styles": {"simulate": {"doctors": doctors}}}, "styles")

    def row(name, n, result, remark):
        return [name, f"{n:,}", f"{result['cpu']:.1f}", f"{result['peak']:,.0f}", remark]

    def against(result):
        if not glmer:
            return "no Rscript to compare with"
        gap = max(abs(b - glmer["estimates"][n]) / se for n, (b, se) in result["estimates"].items())
        return (
            f"{glmer['cpu'] / result['cpu']:.0f}× faster; estimates within {gap:.3f} SE; "
            f"log-likelihood {result['top'] - glmer['top']:+.3f}"
        )

    rows = [row(f"glmer (lme4 {glmer['version']})", doctors, glmer, "")] if glmer else []
    rows += [
        row("Laplace", doctors, laplace, against(laplace)),
        row("`mle`", doctors, full, against(full)),
        row("`mle`", 10 * doctors, large, f"{large['cpu'] / full['cpu']:.1f}× the time"),
        row(
            "Target `styles`",
            doctors,
            {"cpu": whole.cpu_seconds, "peak": whole.peak_mb},
            f"{whole.seconds:.0f} s on two cores",
        ),
    ]
    print_table(["Styles", "Doctors", "CPU seconds", "Peak MB", "Result"], rows)


if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="300 doctors in place of 10,000")
    parser.add_argument("--fit", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.fit:
        ours(arguments.fit[0], int(arguments.fit[1]))
    else:
        main(arguments.quick)
