# The rules that write tables, figures and summaries, from each study's list of exhibits.

for job in EXHIBIT_JOBS:

    rule:
        name:
            job.rule
        input:
            receipt(job.rule),
            reads(job.steps),
            user_files(USER_FILES.get(job.rule)),
        output:
            exhibit_outputs(job),
        log:
            f"results/logs/{job.rule}/{job.label}.log",
        benchmark:
            f"results/benchmarks/{job.rule}/{job.label}.tsv"
        conda:
            "../envs/exhibits.yaml"
        resources:
            mem_mb=memory(1000, PER_INPUT_MB.get(job.rule, 12 * job.weight)),
            runtime=minutes(10, 60 * job.weight),
        params:
            plans=planned(job.steps),
        script:
            "../scripts/exhibits.py"
