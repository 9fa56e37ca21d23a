# The guidelines study's estimates. The instrument, the strata and the budget are wildcards.

GUIDELINES_MODEL = "results/guidelines/sweep/instrument~{instrument}/strata~{strata}"


wildcard_constraints:
    instrument="empirical_bayes|leave_one_out",
    strata=r"[1-9]\d?",
    budget=NUMBER,


rule guidelines_practice:
    """Describe the patients by score, and the score's adoption."""
    input:
        receipt("guidelines_practice"),
        reads(guidelines_step("practice")),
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
        plans=planned(guidelines_step("practice")),
    script:
        "../../scripts/step.py"


rule guidelines_averages:
    """Build the instruments, and estimate the average effects with them."""
    input:
        receipt("guidelines_averages"),
        reads(guidelines_step("averages_files")),
    output:
        instruments="results/guidelines/private/instruments.npy",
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
    params:
        plans=planned(guidelines_step("averages_files")),
    script:
        "../../scripts/step.py"


rule guidelines_prognosis:
    """Find the patients who can be compared, and predict their outcomes from the covariates."""
    input:
        receipt("guidelines_prognosis"),
        reads(guidelines_step("prognoses")),
    output:
        "results/guidelines/private/prognosis.npy",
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
        plans=planned(guidelines_step("prognoses")),
    script:
        "../../scripts/step.py"


rule guidelines_checks:
    """Check the instrument's balance and monotonicity."""
    input:
        receipt("guidelines_checks"),
        reads(guidelines_step("checks")),
    output:
        "results/guidelines/findings/checks.json",
    log:
        "results/logs/guidelines_checks/checks.log",
    benchmark:
        "results/benchmarks/guidelines_checks/checks.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 40),
        runtime=minutes(10, 600),
    params:
        plans=planned(guidelines_step("checks")),
    script:
        "../../scripts/step.py"


rule guidelines_propensity:
    """Fit the propensity."""
    input:
        receipt("guidelines_propensity"),
        reads(guidelines_step("propensity_files")),
    output:
        propensity="results/guidelines/private/propensity/{instrument}.npy",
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
        plans=planned(guidelines_step("propensity_files")),
    script:
        "../../scripts/step.py"


rule guidelines_selection:
    """Fit the selection model and the naive lasso on all patients."""
    input:
        receipt("guidelines_selection"),
        reads(guidelines_step("selection")),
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
        plans=planned(guidelines_step("selection")),
    script:
        "../../scripts/step.py"


rule guidelines_halves:
    """Choose the selection model's terms in each half of the doctors."""
    input:
        receipt("guidelines_halves"),
        reads(guidelines_step("halves")),
    output:
        f"{GUIDELINES_MODEL}/terms.json",
    log:
        "results/logs/guidelines_halves/{instrument}-{strata}.log",
    benchmark:
        "results/benchmarks/guidelines_halves/{instrument}-{strata}.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(600, 25),
        runtime=minutes(10, 600),
    params:
        plans=planned(guidelines_step("halves")),
    script:
        "../../scripts/step.py"


rule guidelines_policies:
    """Learn the rules for one budget on half of the doctors, and judge them on the rest."""
    input:
        receipt("guidelines_policies"),
        reads(guidelines_step("policies")),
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
        plans=planned(guidelines_step("policies")),
    script:
        "../../scripts/step.py"


rule guidelines_frontier:
    """Learn and judge each kind of rule over a range of budgets."""
    input:
        receipt("guidelines_frontier"),
        reads(guidelines_step("frontier")),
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
        plans=planned(guidelines_step("frontier")),
    script:
        "../../scripts/step.py"
