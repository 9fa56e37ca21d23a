"""Gather the Monte Carlo's draws into bias, RMSE, coverage and rejection rates."""

from collections.abc import Sequence

import pandas as pd

from testyield.exhibits.tables import Layout, Quantity, Table, printed
from testyield.stats.montecarlo import score
from testyield.status import OK
from testyield.testing.analyses.headline import FIGURES

QUANTITIES = {
    "scale": Quantity("Scale", ".3f"),
    "misweighting": Quantity("Δ", ".4f"),
    "tau_mean": Quantity("Mean τ", ".4f"),
    "tau_sd": Quantity("SD of τ", ".4f"),
    "share_overtesting": Quantity("Overtest, %", ".0f", 100),
    "cost_overtesting": Quantity("Overtesting, $M", ".1f", 1e-6),
    "cost_misweighting": Quantity("Misweighting, $M", ".1f", 1e-6),
    "doctor_threshold": Quantity("A doctor's τ", ".4f"),
}
TESTS = {
    "finds_spread": "Finds spread",
    "finds_misweighting": "Finds misweighting",
    "finds_a_covariate": "Names a covariate",
    "weak_first_stage": "Weak first stage",
    "imbalance": "Imbalance",
    "unequal_skill": "Unequal slopes",
    "scale_not_positive": "Scale ≤ 0",
    "anchors_disagree": "Anchors differ",
}
VERDICTS = {
    "refuted": "fp refuted",
    "wrong_outright": "Wrong, without a condition",
    "wrong_with_condition": "Wrong, with its condition",
    "floor_above_waste": "A floor above the waste",
    "gain_above_waste": "A gain's low end above it",
}
NAMING = {
    "two_part_leads": "Two-part model leads",
    "ok": "Status ok",
    "names_a_false_factor": "Names a false factor",
    "names_all_and_ok": "Names all true ones, ok",
    "ok_and_wrong": "Ok and wrong",
    "cost_bias": "Bias of the cost of misweighting",
    "finds_the_gap": "Finds the gap, ok",
    "gap_covered": "Gap covered",
}
LEAST_DRAWS = 100
KEYS = ["world", "spec", "quantity"]
SCORES = ["draws", "computed", "truth", "bias", "bias_se", "median_bias", "rmse", "coverage"]


def summarise(batches: Sequence[pd.DataFrame]) -> pd.DataFrame:
    """Coverage counts the draws that gave an estimate, and is empty under LEAST_DRAWS in all.
    `ok_and_wrong` is the share of all draws in which a figure is ok and its interval misses."""
    draws = pd.concat(batches)
    tests, claims = draws[draws["rejects"].notna()], draws[draws["rejects"].isna()]
    scores = score(claims, KEYS)[[*KEYS, *SCORES]].set_index(KEYS)
    wrong = (claims["low"] > claims["truth"]) | (claims["high"] < claims["truth"])
    by_group = (wrong & (claims["status"] == OK)).groupby([claims[key] for key in KEYS]).mean()
    scores["coverage"] = scores["coverage"].where(scores["draws"] >= LEAST_DRAWS)
    scores["ok_and_wrong"] = by_group.reindex(scores.index).where(scores["coverage"].notna())
    rates = tests.groupby(KEYS, sort=False)["rejects"].agg(draws="size", rejection_rate="mean")
    order = pd.MultiIndex.from_frame(draws[KEYS].drop_duplicates())
    both = pd.concat([scores, rates]).reindex(order)
    return both[[*SCORES, "rejection_rate", "ok_and_wrong"]].reset_index()


def accuracy(scores: pd.DataFrame) -> Table:
    specs, rows = list(scores["spec"].unique()), []
    for world, part in scores.groupby("world", sort=False):
        rows.append([f"{world_label(world)}, {part['draws'].max()} draws"])
        for name, quantity in QUANTITIES.items():
            own = part[part["quantity"] == name].set_index("spec").reindex(specs)
            if own["truth"].isna().all():
                continue
            row = [quantity.label, quantity.printed(own["truth"].dropna().iloc[-1])]
            for bias, rmse, coverage in own[["bias", "rmse", "coverage"]].to_numpy():
                parts = quantity.printed(bias), quantity.printed(rmse), printed(coverage, ".0%")
                row.append(" / ".join(filter(None, parts)))
            rows.append(row)
        shares = part.loc[part["quantity"] == "cost_overtesting", "computed"]
        rows.append(["Welfare computable", "", *(printed(share, ".0%") for share in shares)])
    note = (
        "Each cell is bias / RMSE / coverage of the 95% interval, over the draws where the result "
        "is computable. Δ and a doctor's τ are averaged over covariates and doctors. The scale and "
        "Δ have true values only in a model's own world. Each spec is held to the truth of its own "
        f"sample of doctors; the last one's is shown. Coverage needs {LEAST_DRAWS} draws."
    )
    return Table(scores, Layout("Monte Carlo: accuracy", ["", "Truth", *specs], rows, [note]))


def headline_table(scores: pd.DataFrame) -> Table:
    """Whether the figures that lead the summary can be trusted, in each world."""
    records, rows = [], []
    for world, part in scores[scores["spec"] == "headline"].groupby("world", sort=False):
        own = part.set_index("quantity")
        figures, rates = own.loc[list(FIGURES)], own["rejection_rate"]
        shares = {
            "right_shape_leads": rates["right_shape_leads"],
            "ok": rates["ok"],
            "least_coverage": figures["coverage"].min(),
            "most_coverage": figures["coverage"].max(),
            "ok_and_wrong": figures["ok_and_wrong"].max(),
        }
        bias = own["bias"]["tau_mean"]
        records.append({"world": world, "draws": own["draws"].max(), **shares, "tau_bias": bias})
        rows.append(
            [world_label(world), *(printed(v, ".0%") for v in shares.values()), printed(bias)]
        )
    header = ["", "Right shape leads", "Status ok", "Coverage, least", "Coverage, most"]
    note = (
        "The least and the most are over the four headline figures, and so is the largest share of "
        "draws in which a figure is ok while its 95% interval misses the truth. Outside the linear "
        "worlds, the normal shape counts as right, or with complaints the two-part one."
    )
    header += ["Ok and wrong", "Bias of mean τ"]
    return Table(pd.DataFrame(records), Layout("Monte Carlo: the headline", header, rows, [note]))


def verdicts(scores: pd.DataFrame) -> Table:
    """Whether the summary's sentences can be trusted, in each world."""
    own = scores[(scores["spec"] == "headline") & scores["quantity"].isin(VERDICTS)]
    rates = own.pivot_table("rejection_rate", "world", "quantity", sort=False)[list(VERDICTS)]
    rows = [
        [world_label(world), *(printed(rate, ".0%") for rate in row)]
        for world, row in rates.iterrows()
    ]
    note = (
        "Shares of draws. The study takes the paper's false positive rate, and the truth is at the "
        "world's own. A verdict counts as wrong if it is ok and on the wrong side. A floor is what "
        "the summary says the waste is at least, and a gain is given with its condition."
    )
    layout = Layout("Monte Carlo: the verdicts", ["", *VERDICTS.values()], rows, [note])
    return Table(rates.reset_index(), layout)


def naming(naming_draws: Sequence[pd.DataFrame]) -> Table:
    """Whether the factors that are named, and the gaps between groups, can be trusted."""
    records = []
    for world, draws in pd.concat(naming_draws).groupby("world", sort=False):
        rates = draws.groupby("quantity")["rejects"].mean().dropna()
        claims = draws[draws["rejects"].isna()]
        claims = claims.astype({"estimate": float, "low": float, "high": float})
        misses = ~claims["truth"].between(claims["low"], claims["high"])
        wrong = (misses & (claims["status"] == OK)).groupby(claims["quantity"]).mean()
        costs = claims[(claims["quantity"] == "cost_misweighting") & (claims["truth"] > 0)]
        gaps = (~misses).groupby(claims["quantity"]).mean().filter(like="gap_")
        figures = {
            "ok_and_wrong": wrong.filter(FIGURES).max(),
            "cost_bias": costs["estimate"].mean() / costs["truth"].mean() - 1,
            "gap_covered": gaps.min(),
        }
        records.append({"world": world, "draws": draws["draw"].nunique(), **rates, **figures})
    tidy = pd.DataFrame(records).reindex(columns=["world", "draws", *NAMING])
    rows = [
        [world_label(world), str(draws), *(printed(share, ".0%") for share in shares)]
        for world, draws, *shares in tidy.itertuples(index=False)
    ]
    note = (
        "Shares of draws, but for the bias. Ok and wrong is the worst of the four headline "
        "figures, and the gap that is covered least is that of Black patients or of women."
    )
    header = ["", "Draws", *NAMING.values()]
    return Table(tidy, Layout("Monte Carlo: factors and groups", header, rows, [note]))


def rejections(scores: pd.DataFrame) -> Table:
    scores = scores.loc[scores["quantity"].isin(TESTS), [*KEYS, "rejection_rate"]]
    rows = []
    for spec, part in scores.groupby("spec", sort=False):
        rows.append([str(spec)])
        for world, own in part.groupby("world", sort=False):
            rates = dict(zip(own["quantity"], own["rejection_rate"], strict=True))
            rows.append([world_label(world), *(printed(rates.get(test), ".1%") for test in TESTS)])
    note = (
        "The share of draws with each finding. Imbalance and unequal slopes are tested at the "
        "1% level, and the others at 5%. A weak first stage has F below 10. The last column "
        "compares κ from sites with κ from three true anchors."
    )
    return Table(scores, Layout("Monte Carlo: findings", ["", *TESTS.values()], rows, [note]))


def world_label(world: object) -> str:
    return str(world).replace("_", " ").capitalize()
