# What the testing study finds. Its tables and figures have their rules in ../exhibits.smk.


rule testing_risk:
    """Predict each visit's chance of a positive result, out of fold."""
    input:
        receipt("testing_risk"),
        reads(STUDY.risk),
    output:
        STUDY.risk.file,
    log:
        "results/logs/testing_risk/testing_risk.log",
    benchmark:
        "results/benchmarks/testing_risk/testing_risk.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(1000, 5),
        runtime=minutes(10, 60),
    params:
        plans=planned(STUDY.risk),
    script:
        "../../scripts/step.py"


rule testing_comparison:
    """The tests of skill, and the largest false positive rate that the data allow."""
    input:
        receipt("testing_comparison"),
        reads(STUDY.comparison),
    output:
        STUDY.comparison.file,
    log:
        "results/logs/testing_comparison/testing_comparison.log",
    benchmark:
        "results/benchmarks/testing_comparison/testing_comparison.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 6),
        runtime=minutes(5, 5),
    params:
        plans=planned(STUDY.comparison),
    script:
        "../../scripts/step.py"


rule testing_evidence:
    """What the results show without a model."""
    input:
        receipt("testing_evidence"),
        reads(STUDY.evidence_record),
    output:
        STUDY.evidence_record.file,
    log:
        "results/logs/testing_evidence/testing_evidence.log",
    benchmark:
        "results/benchmarks/testing_evidence/testing_evidence.tsv"
    conda:
        "../../envs/lasso.yaml"
    resources:
        mem_mb=memory(1000, 6),
        runtime=minutes(5, 5),
    params:
        plans=planned(STUDY.evidence_record),
    script:
        "../../scripts/step.py"


rule testing_replicates:
    """The bootstrap of one fit, from which the headline, the tables and the sweep have intervals."""
    input:
        receipt("testing_replicates"),
        reads(STUDY.resampled),
    output:
        "results/testing/private/replicates/{spec}/{path}.npy",
    log:
        "results/logs/testing_replicates/{spec}/{path}.log",
    benchmark:
        "results/benchmarks/testing_replicates/{spec}/{path}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 3),
        runtime=minutes(10, 30),
    params:
        plans=planned(STUDY.resampled),
    script:
        "../../scripts/step.py"


rule testing_headline:
    """The leading figures, with their intervals."""
    input:
        receipt("testing_headline"),
        reads(STUDY.headline),
    output:
        STUDY.headline.file,
    log:
        "results/logs/testing_headline/testing_headline.log",
    benchmark:
        "results/benchmarks/testing_headline/testing_headline.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 2),
        runtime=minutes(10, 20),
    params:
        plans=planned(STUDY.headline),
    script:
        "../../scripts/step.py"


rule testing_feedback:
    """Compare doctors, sites and periods on their use of tests and their yield."""
    input:
        receipt("testing_feedback"),
        reads(STUDY.feedback),
    output:
        STUDY.feedback.file,
    log:
        "results/logs/testing_feedback/testing_feedback.log",
    benchmark:
        "results/benchmarks/testing_feedback/testing_feedback.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 10),
        runtime=minutes(10, 60),
    params:
        plans=planned(STUDY.feedback),
    script:
        "../../scripts/step.py"


rule testing_bootstrap:
    """A batch of bootstrap replicates. Each is seeded by its number alone."""
    input:
        receipt("testing_bootstrap"),
        reads(STUDY.bootstrap),
    output:
        "results/testing/private/bootstrap/{spec}/{first}-{last}.parquet",
    log:
        "results/logs/testing_bootstrap/{spec}/{first}-{last}.log",
    benchmark:
        "results/benchmarks/testing_bootstrap/{spec}/{first}-{last}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 4),
        runtime=minutes(20, 60),
    params:
        plans=planned(STUDY.bootstrap),
    script:
        "../../scripts/step.py"


rule testing_variant:
    """Every spec under one family of alternatives."""
    input:
        receipt("testing_variant"),
        reads(STUDY.variant),
    output:
        "results/testing/private/robustness/{family}.npy",
    log:
        "results/logs/testing_variant/{family}.log",
    benchmark:
        "results/benchmarks/testing_variant/{family}.tsv"
    conda:
        "../../envs/numeric.yaml"
    resources:
        mem_mb=memory(1000, 6),
        runtime=minutes(20, 200),
    params:
        plans=planned(STUDY.variant),
    script:
        "../../scripts/step.py"


rule testing_trait_regression:
    """OLS and FGLS of the thresholds on doctor and hospital traits."""
    input:
        receipt("testing_trait_regression"),
        reads(STUDY.traits),
        user_files(TESTING["robustness"]["traits"]["path"]),
    output:
        "results/testing/private/traits/{spec}.json",
    log:
        "results/logs/testing_trait_regression/{spec}.log",
    benchmark:
        "results/benchmarks/testing_trait_regression/{spec}.tsv"
    conda:
        "../../envs/tables.yaml"
    resources:
        mem_mb=memory(1000, 1.5),
        runtime=minutes(5, 10),
    params:
        plans=planned(STUDY.traits),
    script:
        "../../scripts/step.py"


if STUDY.groups:

    rule testing_groups:
        """Each group's threshold, on the leading spec's scale."""
        input:
            receipt("testing_groups"),
            reads(STUDY.groups),
        output:
            STUDY.groups.file,
        log:
            "results/logs/testing_groups/testing_groups.log",
        benchmark:
            "results/benchmarks/testing_groups/testing_groups.tsv"
        conda:
            "../../envs/numeric.yaml"
        resources:
            mem_mb=memory(1000, 5),
            runtime=minutes(10, 60),
        params:
            plans=planned(STUDY.groups),
        script:
            "../../scripts/step.py"


if STUDY.protocols:

    rule testing_protocols:
        """The visits on and off each protocol, as far as they may be published."""
        input:
            receipt("testing_protocols"),
            reads(STUDY.protocols),
        output:
            STUDY.protocols.file,
        log:
            "results/logs/testing_protocols/testing_protocols.log",
        benchmark:
            "results/benchmarks/testing_protocols/testing_protocols.tsv"
        conda:
            "../../envs/exhibits.yaml"
        resources:
            mem_mb=memory(1000, 8),
            runtime=minutes(10, 60),
        params:
            plans=planned(STUDY.protocols),
        script:
            "../../scripts/step.py"


if STUDY.change:

    rule testing_change:
        """What a change in practice did."""
        input:
            receipt("testing_change"),
            reads(STUDY.change),
        output:
            STUDY.change.file,
        log:
            "results/logs/testing_change/testing_change.log",
        benchmark:
            "results/benchmarks/testing_change/testing_change.tsv"
        conda:
            "../../envs/numeric.yaml"
        resources:
            mem_mb=memory(1000, 5),
            runtime=minutes(10, 60),
        params:
            plans=planned(STUDY.change),
        script:
            "../../scripts/step.py"
