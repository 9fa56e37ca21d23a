from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

from testyield.guidelines.analyses.policy import evaluate
from testyield.guidelines.analyses.policy.compare import compare_policies
from testyield.guidelines.analyses.policy.points import learn_points, list_items
from testyield.guidelines.analyses.policy.programme import best_depth, from_the_top, optimise
from testyield.guidelines.data.patients import arrange
from testyield.guidelines.data.sample import PatientSample
from testyield.guidelines.data.scores import compute_scores
from testyield.guidelines.exhibits.policy_tables import cut_off_words
from testyield.guidelines.models.selection.model import fit_model
from testyield.guidelines.models.selection.prognosis import fit_prognoses, split
from testyield.guidelines.study import analyse
from testyield.status import Verdict

# Roomy enough for a strict score, whatever a small half makes of the bleeds without treatment.
BUDGET = 1.2


def simplex(events, harms, budget):
    cells, options = events.shape
    once = np.kron(np.eye(cells), np.ones(options))
    return linprog(events.ravel(), [harms.ravel()], [budget], once, np.ones(cells))


def total(mixture, table):
    lower, upper = (table[range(len(table)), own].sum() for own in (mixture.lower, mixture.upper))
    return lower + mixture.fraction * (upper - lower)


@pytest.mark.parametrize("options", [2, 6])
def test_the_optimum_is_that_of_the_linear_programme(options):
    rng, solved = np.random.default_rng(0), 0
    for _ in range(40):
        # Whole numbers of either sign, for ties and effects of exactly 0.
        events, harms = rng.integers(-3, 4, (2, 12, options)).astype(float)
        budget = rng.uniform(-40, 12)
        expected, ours = simplex(events, harms, budget), optimise(events, harms, budget)
        assert (ours is not None) == expected.success
        if ours:
            solved += 1
            assert total(ours, events) == pytest.approx(expected.fun, abs=1e-8)
            assert total(ours, harms) <= budget + 1e-9
    assert 10 < solved < 40


def test_a_cell_that_gains_on_both_counts_is_treated_though_its_ratio_ranks_last():
    events, harms = np.array([[0, -4.0], [0, -1], [0, 1]]), np.array([[0, 2.0], [0, -1], [0, 3]])
    best = optimise(events, harms, 0.0)
    assert list(best.lower + best.fraction * (best.upper - best.lower)) == [0.5, 1, 0]


def test_a_score_is_followed_from_the_top():
    events, harms = np.array([1.0, -1, -2]), np.array([1.0, 2, 1])
    assert [from_the_top(harms, budget) for budget in (-1, 0, 2, 9)] == [None, 0, 1.5, 3]
    assert best_depth(events, harms, 2) == (-2.5, 1.5)
    assert best_depth(events, harms, 9) == (-3, 2)
    assert best_depth(events, harms, -1)[0] == np.inf


def test_the_search_comes_near_the_best_of_all_point_scores():
    rng, limits = np.random.default_rng(0), {"max_items": 3, "max_points": 2}
    scores = [np.array(p) for p in product(range(-2, 3), repeat=4) if np.count_nonzero(p) <= 3]

    def value(points):
        level = points @ answers + 8
        return best_depth(np.bincount(level, events), np.bincount(level, harms), budget)[0]

    shares = []
    for _ in range(10):
        answers = rng.random((4, 500)) < 0.35
        events, harms = (
            -np.exp(rng.normal(0, 0.6, 4) @ answers),
            np.exp(rng.normal(0, 0.6, 4) @ answers),
        )
        budget = harms.sum() / 2
        points = learn_points(answers, events, harms, budget, 1.0, limits)
        assert np.count_nonzero(points) <= 3 and np.abs(points).max() <= 2
        shares.append(value(points) / min(map(value, scores)))
    # The search is local: now and then it ends a percent or two short.
    assert np.median(shares) > 0.999 and np.mean(shares) > 0.99


def test_items_cut_numbers_at_round_values_and_pass_over_rare_and_barred_ones():
    age = np.tile(np.arange(55.0, 95), 10)
    age[:40] = np.nan
    columns = {"age": age, "rare": np.arange(400) < 5, "race": np.arange(400) < 99}
    items = list_items(
        PatientSample(pd.DataFrame(columns).add_prefix("covariate."), {}, 11), ["Race"]
    )
    assert items.names == [*(f"age ≥ {cut}" for cut in (65, 75, 85, 90)), "age=(missing)"]
    assert (items.answers[0] == (age >= 65)).all()


@pytest.fixture(scope="module")
def learn(defaults):
    def rules(problem):
        halves = evaluate.hold_out(problem, evaluate.choose_halves(problem))[0]
        scores = compute_scores(problem.sample, defaults["scores"])[:1]
        return halves, evaluate.learn_policies(halves, scores, BUDGET, defaults["policy"]["points"])

    return rules


@pytest.fixture(scope="module")
def learnt(learn, problem):
    return learn(problem)


def test_without_noise_each_rules_claimed_change_is_its_true_change(population, noiseless, learnt):
    """The changes reach 0.01, and with noisy outcomes their standard errors are 0.004.

    The strata are the true ones. Those of an estimated risk leave a bias, which the docs report.
    """
    halves, rules = learnt
    for role, name in halves.sample.names.items():
        equation, risk = halves.held_out.models[role].treated, population.risks[name]
        strata = {role: pd.qcut(risk.untreated, 5, labels=False)}
        design = replace(equation.design, sample=noiseless, strata=strata)
        model = fit_model(design, role, equation.terms, equation.rows)
        exact = replace(halves, held_out=replace(halves.held_out, models={role: model}))
        for rule in rules.values():
            expected = sum(chance * risk.expected(share) for chance, share in rule.mixture)
            truth = halves.weights @ (expected - risk.expected(population.propensity))
            claim = exact.value(rule, role) - exact.observed[role]
            assert claim.value == pytest.approx(truth, abs=0.0005)


def test_by_its_own_model_each_rule_keeps_the_budget_and_a_freer_one_does_better(learnt):
    halves, rules = learnt
    own, learner = {}, halves.learner
    treating_all = halves.weights @ learner.effects[1]
    for (kind, _), rule in rules.items():
        own[kind] = [
            halves.weights @ (rule.share * effect)
            + sum(
                chance
                * halves.weights
                @ model.discretion(np.arange(21) / 20)[
                    model.treated.stratum, np.rint(20 * share).astype(int)
                ]
                for chance, share in rule.mixture
            )
            for effect, model in zip(learner.effects, learner.models.values(), strict=True)
        ]
        assert kind == "guideline" or own[kind][1] <= learner.allowance(BUDGET) + 1e-12
    assert own["score_strict"][1] == pytest.approx(min(learner.allowance(BUDGET), treating_all))
    assert own["optimal_discretion"][0] <= own["optimal_strict"][0] <= own["point_score"][0]
    assert own["optimal_discretion"][0] <= own["score_discretion"][0] <= own["score_strict"][0]


def test_the_guideline_as_written_treats_from_its_score_whatever_the_budget(
    population, learnt, defaults
):
    x, halves = population.patients, learnt[0]
    points = x[["heart_failure", "hypertension", "diabetes"]].sum(axis=1) + (x["age"] >= 75)
    treats = points + 2 * x["prior_stroke"] >= 2
    assert np.array_equal(learnt[1]["guideline", "CHADS2"].share, treats)
    scores = compute_scores(halves.sample, defaults["scores"])
    table = compare_policies(
        halves, Verdict(), scores, 0.0, defaults["policy"]["points"], None, {}
    )["table7"]
    row = table.where(policy="guideline", score="CHADS2")[0]
    assert row["treated"] == pytest.approx(treats[halves.held_out.rows].mean())
    assert not row["supported"]


def test_the_rules_never_see_a_held_out_outcome(problem, learn, learnt):
    halves, rules = learnt
    frame, held = problem.sample.frame.copy(), halves.held_out.rows
    frame.loc[held, ["benefit", "harm"]] = frame.loc[held, ["harm", "benefit"]].to_numpy()
    other = replace(problem.sample, frame=frame)
    halves = {part: problem.prognoses[part].support for part in ("learning", "held_out")}
    prognoses = problem.prognoses | fit_prognoses(other, problem.terms, halves)
    refitted = replace(problem, sample=other, prognoses=prognoses)
    for key, rule in learn(refitted)[1].items():
        assert np.array_equal(rule.share, rules[key].share)


def test_a_budget_that_no_rule_can_meet_gives_a_status(learnt, defaults):
    found = compare_policies(learnt[0], Verdict(), [], 0.0, defaults["policy"]["points"], None, {})
    assert set(found["table7"].table["status"][2:]) == {"not_computable"}
    assert not found["point_score"].verdict.computable


def test_the_stroke_trial(public_data):
    """Heparin was randomised, so the frontier must run between the two arms' own rates."""
    data = pd.read_csv(public_data("decisions/stroke_trial.csv.gz"), low_memory=False)
    data = data[data["RATRIAL"] == "Y"].assign(heparin=lambda d: d["RXHEP"] != "N")
    arms = data.groupby("heparin")[["ISC14", "H14"]].mean()
    assert len(data) == 3169
    assert (100 * arms).round(2).to_numpy().tolist() == [[2.36, 0.43], [1.16, 2.06]]
    roles = {
        "doctor": "HOSPNUM",
        "site": None,
        "treated": "heparin",
        "benefit": "ISC14",
        "harm": "H14",
    }

    hidden = analyse(data, **roles, policy={"randomised": True})
    plain = hidden.table().query("outcome == 'H14' and estimator in ('ols', 'naive_lasso')")
    assert plain["estimate"].isna().all()  # One arm has 7.
    assert "small count" in hidden.table("frontier")["note"].item()
    study = analyse(data, **roles, death="ID14", policy={"randomised": True}, min_cell=0)
    assert "No rule is supported." in study.summary()
    more = data.assign(**{"ISC14 or ID14": data["ISC14"] | data["ID14"]}).groupby("heparin")
    differences = more[["ISC14", "H14", "ID14", "ISC14 or ID14"]].mean().diff().iloc[1]
    effects = study.table().set_index(["estimator", "outcome"])
    for estimator in ("ols", "naive_lasso"):
        assert dict(effects.loc[estimator, "estimate"]) == pytest.approx(dict(differences))
    assert set(effects.loc["selection_ate", "status"]) == {"not_computable"}
    held = data[~split(arrange(data.astype({"HOSPNUM": str}), roles, 0), 1)]
    rates = held.groupby("heparin")[["ISC14", "H14"]].mean().to_numpy()
    points = study.table("frontier").query("policy == 'optimal_strict'")
    assert points["treated"].iloc[[0, -1]].tolist() == pytest.approx([0, 1], abs=1e-6)
    line = rates[0] + points[["treated"]].to_numpy() * (rates[1] - rates[0])
    np.testing.assert_allclose(points[["benefit", "harm"]], line, atol=1e-12)

    # By age, sex and consciousness the arms' differences take both signs.
    cells = data.groupby([data["AGE"] // 10, "SEX", "RCONSC", "heparin"])[["ISC14", "H14"]]
    sizes = cells.size().unstack().dropna().sum(axis=1)
    tables = [cells.mean()[y].unstack().dropna().mul(sizes, axis=0).to_numpy() for y in arms]
    assert (np.diff(tables[0]) > 0).any() and (np.diff(tables[1]) < 0).any()
    best = optimise(*tables, data["H14"].sum())
    assert total(best, tables[0]) == pytest.approx(simplex(*tables, data["H14"].sum()).fun)


def test_sites_with_two_doctors_go_whole_to_a_half(draw):
    """Split, each would leave one doctor in each half, and the rules would rest on noise."""
    patients = draw(12_000, doctors=80, sites=40).patients
    roles = {name: name for name in ("doctor", "site", "treated")}
    halves = patients.assign(half=split(arrange(patients, roles, 0), 1)).groupby("site")["half"]
    assert halves.mean().value_counts().to_dict() == {0: 20, 1: 20}
    verdict = analyse(patients).findings["table7"].verdict
    assert verdict.computable and "differ too little" not in verdict.reason


def test_no_rule_is_judged_by_a_half_without_doctors_to_compare(draw):
    study = analyse(draw(6000, doctors=6, sites=3).patients, covariates=["age"])
    assert study.findings["propensity"].verdict.computable
    assert "differ too little to learn or judge" in study.table("table7")["note"].item()


@pytest.mark.parametrize(
    ("last", "share", "words"),
    [
        (0, 0.7, "It treats from a score of 1, and 70% of those who score 0."),
        (2, 0.7, "It treats 70% of the patients who score 2, the highest score."),
        (2, 0.0, "It treats no patient."),
        (2, 1.0, "It treats from a score of 2."),
    ],
)
def test_a_point_score_names_no_score_that_nobody_has(last, share, words):
    facts = {"last_score": last, "last_share": share, "top_score": 2, "everyone": False}
    facts["next_score"] = last + 1
    assert cut_off_words(facts) == words
