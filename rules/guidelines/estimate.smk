# The guidelines study's estimates. The instrument, the strata and the budget are wildcards.

GUIDELINES_MODEL = "results/guidelines/sweep/instrument~{instrument}/strata~{strata}"
GUIDELINES_FITTED = {
    **GUIDELINES_SAMPLE,
    "prognosis": "results/guidelines/private/prognosis.parquet",
    "propensity": "results/guidelines/private/propensity/{instrument}.parquet",
}


wildcard_constraints:
    instrument="empirical_bayes|leave_one_out",
    strata=r"[1-9]\d?",
    budget=NUMBER,


rule guidelines_practice:
    """Describe the patients by score, and the score's adoption."""
    input:
        receipt("guidelines_practice"),
        **GUIDELINES_SAMPLE,
    output:
        "results/guidelines/findings/practice.json",
    log:
        "results/logs/guidelines_practice/practice.log",
    benchmark:
        "results/benchmarks/guidelines_practice/practice.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 150),
        runtime=minutes(10, 600),
    params:
        scores=GUIDELINES["scores"],
    script:
        "../../scripts/guidelines/practice.py"


rule guidelines_averages:
    """Build the instruments, and estimate the average effects with them."""
    input:
        receipt("guidelines_averages"),
        **GUIDELINES_SAMPLE,
    output:
        instruments="results/guidelines/private/instruments.parquet",
        findings="results/guidelines/findings/averages.json",
    log:
        "results/logs/guidelines_averages/averages.log",
    benchmark:
        "results/benchmarks/guidelines_averages/averages.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 150),
        runtime=minutes(10, 600),
    script:
        "../../scripts/guidelines/averages.py"


rule guidelines_prognosis:
    """Find the patients who can be compared, and predict their outcomes from the covariates."""
    input:
        receipt("guidelines_prognosis"),
        **GUIDELINES_SAMPLE,
    output:
        "results/guidelines/private/prognosis.parquet",
    log:
        "results/logs/guidelines_prognosis/prognosis.log",
    benchmark:
        "results/benchmarks/guidelines_prognosis/prognosis.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 150),
        runtime=minutes(10, 600),
    params:
        interacted=GUIDELINES["selection"]["interacted"],
        seed=SEED,
    script:
        "../../scripts/guidelines/prognosis.py"


rule guidelines_checks:
    """Check the instrument's balance and monotonicity."""
    input:
        receipt("guidelines_checks"),
        **GUIDELINES_SAMPLE,
        instruments="results/guidelines/private/instruments.parquet",
        prognosis="results/guidelines/private/prognosis.parquet",
    output:
        "results/guidelines/findings/checks.json",
    log:
        "results/logs/guidelines_checks/checks.log",
    benchmark:
        "results/benchmarks/guidelines_checks/checks.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 60),
        runtime=minutes(10, 600),
    params:
        instrument=GUIDELINES["instrument"],
    script:
        "../../scripts/guidelines/checks.py"


rule guidelines_propensity:
    """Fit the propensity."""
    input:
        receipt("guidelines_propensity"),
        **GUIDELINES_SAMPLE,
        instruments="results/guidelines/private/instruments.parquet",
    output:
        propensity=GUIDELINES_FITTED["propensity"],
        findings="results/guidelines/sweep/instrument~{instrument}/propensity.json",
    log:
        "results/logs/guidelines_propensity/{instrument}.log",
    benchmark:
        "results/benchmarks/guidelines_propensity/{instrument}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 60),
        runtime=minutes(10, 600),
    params:
        interacted=GUIDELINES["selection"]["interacted"],
        min_range=GUIDELINES["selection"]["min_range"],
    script:
        "../../scripts/guidelines/propensity.py"


rule guidelines_selection:
    """Fit the selection model and the naive lasso on all patients."""
    input:
        receipt("guidelines_selection"),
        **GUIDELINES_FITTED,
        checks="results/guidelines/findings/checks.json",
    output:
        f"{GUIDELINES_MODEL}/effects.json",
    log:
        "results/logs/guidelines_selection/{instrument}-{strata}.log",
    benchmark:
        "results/benchmarks/guidelines_selection/{instrument}-{strata}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 100),
        runtime=minutes(10, 600),
    params:
        form=selection_form,
        scores=GUIDELINES["scores"],
        trial=GUIDELINES["trial"],
    script:
        "../../scripts/guidelines/selection.py"


rule guidelines_halves:
    """Choose the selection model's terms in each half of the doctors."""
    input:
        receipt("guidelines_halves"),
        **GUIDELINES_FITTED,
    output:
        f"{GUIDELINES_MODEL}/terms.json",
    log:
        "results/logs/guidelines_halves/{instrument}-{strata}.log",
    benchmark:
        "results/benchmarks/guidelines_halves/{instrument}-{strata}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 60),
        runtime=minutes(10, 600),
    params:
        randomised=GUIDELINES["policy"]["randomised"],
        form=selection_form,
    script:
        "../../scripts/guidelines/halves.py"


rule guidelines_policies:
    """Learn the rules for one budget on half of the doctors, and judge them on the rest."""
    input:
        receipt("guidelines_policies"),
        **GUIDELINES_FITTED,
        terms=f"{GUIDELINES_MODEL}/terms.json",
        checks="results/guidelines/findings/checks.json",
    output:
        f"{GUIDELINES_MODEL}/budget~{{budget}}.json",
    log:
        "results/logs/guidelines_policies/{instrument}-{strata}-{budget}.log",
    benchmark:
        "results/benchmarks/guidelines_policies/{instrument}-{strata}-{budget}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 100),
        runtime=minutes(10, 600),
    params:
        randomised=GUIDELINES["policy"]["randomised"],
        form=selection_form,
        scores=GUIDELINES["scores"],
        points=GUIDELINES["policy"]["points"],
        harm_weight=GUIDELINES["policy"]["harm_weight"],
    script:
        "../../scripts/guidelines/policies.py"


rule guidelines_frontier:
    """Learn and judge each kind of rule over a range of budgets."""
    input:
        receipt("guidelines_frontier"),
        **GUIDELINES_FITTED,
        terms=f"{GUIDELINES_MODEL}/terms.json",
        checks="results/guidelines/findings/checks.json",
    output:
        f"{GUIDELINES_MODEL}/frontier.json",
    log:
        "results/logs/guidelines_frontier/{instrument}-{strata}.log",
    benchmark:
        "results/benchmarks/guidelines_frontier/{instrument}-{strata}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 100),
        runtime=minutes(10, 600),
    params:
        randomised=GUIDELINES["policy"]["randomised"],
        form=selection_form,
        scores=GUIDELINES["scores"],
    script:
        "../../scripts/guidelines/frontier.py"
