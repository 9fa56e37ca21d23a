"""From raw records to patients newly diagnosed with atrial fibrillation (Section 2)."""

import tempfile
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import duckdb
import pandas as pd

from testyield.claims.codes import CodeLists
from testyield.claims.engine import Resources, connected
from testyield.errors import InputError
from testyield.files import RESOURCES
from testyield.guidelines.data.anticoagulants import fills_query, treatment_words
from testyield.guidelines.data.attrition import EXCLUSION, apply_rules
from testyield.guidelines.data.findings import Finding
from testyield.guidelines.data.follow_up import (
    Span,
    coverage_query,
    has_deaths,
    recorded_span,
    short_history,
)
from testyield.guidelines.data.sample import CONTROL, COVARIATE, DEATH, FURTHER, PatientSample
from testyield.guidelines.data.words import any_spelling
from testyield.guidelines.settings import COHORT, CONFIG, Rules, record_fields
from testyield.readers.columns import Field, Options, fold
from testyield.readers.read import read_table
from testyield.readers.sql import literal, quote
from testyield.readers.stream import explained, select
from testyield.status import remark
from testyield.workflow.step import threads

Connection = duckdb.DuckDBPyConnection
ONSET, OUTCOME_LISTS = "atrial_fibrillation", {"benefit": "stroke", "harm": "bleed"}
SHORT_HISTORY = f"{CONTROL}short_history"
_FEMALE = {"f": 1.0, "female": 1.0, "m": 0.0, "male": 0.0}
_NO_DEATHS = remark(
    "The records have no deaths, so nothing shows whether treatment moves them. Add the column "
    "death_date to the table of patients."
)

# Only E and V codes exist in both systems, so only they need the version or the date.
_CODED = """
CREATE TEMP TABLE coded AS
SELECT patient, date, upper(replace(code, '.', '')) AS code,
    CASE WHEN regexp_matches(code, '^[0-9]') THEN 'icd9'
         WHEN NOT regexp_matches(code, '^[EVev]') THEN 'icd10'
         WHEN regexp_matches({version}, '9') THEN 'icd9'
         WHEN regexp_matches({version}, '0') OR date >= DATE '2015-10-01' THEN 'icd10'
         ELSE 'icd9' END AS system
FROM diagnoses WHERE code IS NOT NULL
"""
_VISITS = """
CREATE TEMP TABLE visits AS
WITH af AS (SELECT DISTINCT patient, date FROM found WHERE list = 0 AND NOT history),
onsets AS (
    SELECT a.patient, min(a.date) AS onset FROM af a JOIN af b ON a.patient = b.patient
    AND b.date - a.date BETWEEN $min_gap_days AND $max_gap_days GROUP BY a.patient),
firsts AS (
    SELECT patient, date, doctor, site FROM encounters JOIN onsets USING (patient)
    WHERE list_contains($primary_care, lower(kind)) AND date - onset BETWEEN 0 AND $visit_days
    QUALIFY row_number() OVER (
        PARTITION BY patient ORDER BY date, doctor NULLS LAST, site NULLS LAST) = 1)
SELECT * FROM (SELECT DISTINCT patient FROM af)
LEFT JOIN onsets USING (patient) LEFT JOIN firsts USING (patient)
"""


def _match_codes(connection: Connection, lists: Sequence[str], rules: Rules) -> None:
    """Make `found`, with a row for each diagnosis and each of `lists` that holds it. A row
    that is only `history` has a code of the list's twin, as prior_stroke is of stroke."""
    known = CodeLists(rules["codes"], [RESOURCES / "guidelines" / "codes.yaml"])
    if unknown := [name for name in lists if name not in known.names()]:
        remedy = f"Correct the name, or define the list under {COHORT}.codes."
        raise InputError(CONFIG, f"there is no code list '{unknown[0]}'", remedy, f"key {COHORT}")
    codes = [(k, False, known.condition(name).codes) for k, name in enumerate(lists)]
    twins = {k: f"prior_{name}" for k, name in enumerate(lists) if f"prior_{name}" in known.names()}
    codes += [(k, True, known.condition(name).codes) for k, name in twins.items()]
    has_version = "version" in connection.table("diagnoses").columns
    connection.execute(_CODED.format(version="version" if has_version else "''"))
    pairs = connection.execute("SELECT DISTINCT code, system FROM coded").fetchall()
    hits = [(*pair, k, history) for pair in pairs for k, history, own in codes if own.holds(*pair)]
    connection.execute("CREATE TEMP TABLE hits (code TEXT, system TEXT, list INT, history BOOL)")
    if hits:
        connection.from_df(pd.DataFrame(hits)).insert_into("hits")
    connection.execute(
        "CREATE TEMP TABLE found AS SELECT * FROM coded JOIN hits USING (code, system)"
    )


def _lists(rules: Rules) -> dict[str, str]:
    """The code list behind each column that diagnoses give."""
    keys = {FURTHER: "outcomes", COVARIATE: "conditions", EXCLUSION: "exclusions"}
    named = {prefix + name: name for prefix, key in keys.items() for name in rules[key]}
    return OUTCOME_LISTS | named


def _on_day_of(kinds: Sequence[str]) -> str:
    """Whether the patient has an encounter of one of these kinds on the `day`."""
    listed = ", ".join(literal(kind.lower()) for kind in kinds)
    days = f"SELECT (patient, date) FROM encounters WHERE list_contains([{listed}], lower(kind))"
    return f"(patient, day) IN ({days})"


def _flags(columns: Sequence[str], rules: Rules) -> str:
    """A query for each patient's outcomes, history and exclusions, numbered from 1. The visit's
    own day counts only for exclusions.

    Follow-up care repeats the code of an old event. So a code is `repeated` if the patient had one
    of its list by the visit, and it is then an outcome only in acute care. A part of the benefit or
    the harm is judged as the whole is.
    """
    after = f"day - visit BETWEEN 1 AND {rules['outcome_days']:d}"
    is_outcome = after
    if rules["outcome_kinds"]:
        is_outcome += f" AND {_on_day_of(rules['outcome_kinds'])}"
    elif rules["new_events_only"]:
        is_outcome += f" AND (NOT repeated OR {_on_day_of(rules['acute_kinds'])})"

    def window(column: str) -> str:
        if column.startswith(COVARIATE):
            return f"visit - day BETWEEN 1 AND {rules['history_days']:d}"
        return "day <= visit" if column.startswith(EXCLUSION) else "is_outcome"

    flags = ", ".join(
        f"coalesce(bool_or(list = {k} AND {window(column)}), false) AS list_{k}"
        for k, column in enumerate(columns, 1)
    )
    main = f"list BETWEEN 1 AND {len(OUTCOME_LISTS)}"
    return f"""
        WITH dated AS (
            SELECT patient, list, code, history, f.date AS day, v.date AS visit,
                min(f.date) OVER (PARTITION BY patient, list) <= v.date AS had
            FROM visits v JOIN found f USING (patient)),
        judged AS (
            SELECT *, had OR bool_or(had AND {main}) OVER (PARTITION BY patient, code) AS repeated
            FROM dated WHERE NOT history)
        SELECT patient, {flags}, coalesce(bool_or({main} AND had AND {after}), false) AS repeats
        FROM (SELECT *, {is_outcome} AS is_outcome FROM judged) GROUP BY patient
    """


def _refuse_unjudged_repeats(connection: Connection, rules: Rules) -> None:
    """If no encounter is acute, every second stroke would be taken for follow-up care."""
    if rules["outcome_kinds"] or not (rules["new_events_only"] and rules["acute_kinds"]):
        return
    acute = "SELECT 1 FROM encounters WHERE list_contains(?, lower(kind)) LIMIT 1"
    if not connection.execute(acute, [[kind.lower() for kind in rules["acute_kinds"]]]).fetchall():
        cause = (
            "some patients have a code for stroke or bleeding both before and after the visit, and "
            f"no encounter is of a kind that marks a new event ({', '.join(rules['acute_kinds'])})"
        )
        remedy = f"Name your kinds under {COHORT}.acute_kinds. With [], only first events count."
        raise InputError("The encounters", cause, remedy)


def _query(columns: Sequence[str], rules: Rules, tables: Collection[str]) -> str:
    fills = ("earlier", "promptly", "mapped", "coded")
    query = f"""
        SELECT * REPLACE ({", ".join(f"coalesce({name}, false) AS {name}" for name in fills)}),
            drug IS NOT NULL AS treated
        FROM visits JOIN ({_flags(columns, rules)}) USING (patient)
        LEFT JOIN ({fills_query(rules)}) USING (patient)
        LEFT JOIN ({coverage_query("coverage" in tables)}) USING (patient)
    """
    if "notes" not in tables:
        return query
    return f"""
        WITH mentions AS MATERIALIZED (
            SELECT DISTINCT patient, date, doctor FROM notes SEMI JOIN visits USING (patient)
            WHERE regexp_matches(text, {any_spelling(rules["mentions"])}))
        SELECT * EXCLUDE (hit), hit IS NOT NULL AS mentioned FROM ({query})
        LEFT JOIN (SELECT *, true AS hit FROM mentions) USING (patient, date, doctor)
        LEFT JOIN (SELECT doctor, min(date) AS first_mention FROM mentions GROUP BY doctor)
        USING (doctor)
    """


def _candidates(
    paths: Mapping[str, str], renamed: Mapping[str, Any], rules: Rules, options: Options
) -> tuple[pd.DataFrame, dict[str, Span]]:
    """A row for each patient with atrial fibrillation, and the days that the records span."""
    lists = _lists(rules)
    streamed = {table: path for table, path in paths.items() if table != "patients"}
    with (
        tempfile.TemporaryDirectory() as scratch,
        connected(Resources(rules["memory_mb"], threads())) as connection,
        explained(list(streamed.values())),
    ):
        for name, path in streamed.items():
            fields = record_fields(name, renamed)
            rows = select(connection, path, list(fields.values()), scratch, options)
            present = {column: f.name for column, f in fields.items() if f.name in rows.columns}
            columns = ", ".join(f"{quote(own)} AS {column}" for column, own in present.items())
            rows.project(columns).create_view(name)
        _match_codes(connection, [ONSET, *lists.values()], rules)
        values = {key: rules[key] for key in ("min_gap_days", "max_gap_days", "visit_days")}
        values["primary_care"] = [kind.lower() for kind in rules["primary_care"]]
        connection.execute(_VISITS, values)
        spans = {
            "diagnoses": recorded_span(connection, "coded"),
            "prescriptions": recorded_span(connection, "prescriptions"),
        }
        table = connection.sql(_query(list(lists), rules, paths)).order("patient").df()
        if table["repeats"].any():
            _refuse_unjudged_repeats(connection, rules)
    names = {f"list_{k}": column for k, column in enumerate(lists, 1)}
    return table.rename(columns=names), spans


def _people(path: str, renamed: Mapping[str, Any], rules: Rules, options: Options) -> pd.DataFrame:
    fields = record_fields("patients", renamed)
    further = [Field(name, "covariate", f"{COHORT}.covariates") for name in rules["covariates"]]
    table = read_table(path, [*fields.values(), *further], options)
    people = pd.DataFrame(
        {column: table[f.name] for column, f in fields.items() if f.name in table}
    )
    people = people.join(table[rules["covariates"]].add_prefix(COVARIATE)).drop_duplicates()
    if (repeats := people["patient"].duplicated()).any():
        remedy = "Keep one row for each patient."
        place = f"data row {repeats.idxmax() + 1}"
        raise InputError(path, "a patient has a second row, which differs", remedy, place)
    sex = people.pop("sex").astype(str).str.lower()
    if sex.dropna().str.isdigit().any() or not sex.isin(_FEMALE).any():
        remedy = "Write it as F or M, or as female or male."
        place = f"column '{fields['sex'].name}'"
        raise InputError(path, "the sex is not spelt in a known way", remedy, place)
    return people.assign(patient=people["patient"].astype(str), female=sex.map(_FEMALE))


def _age(table: pd.DataFrame) -> pd.Series:
    visit, birth = table["date"].dt, table["birth_date"].dt
    early = 100 * visit.month + visit.day < 100 * birth.month + birth.day
    return (visit.year - birth.year - early).astype(float)


def _as_sample(
    table: pd.DataFrame, covariates: Sequence[str], rules: Rules, min_cell: int
) -> PatientSample:
    table = table.astype({"doctor": "category", "site": "category"})
    table = table.assign(**{f"{COVARIATE}age": _age(table), f"{COVARIATE}female": table["female"]})
    if has_deaths(table):
        table[DEATH] = (table["death_date"] - table["date"]).dt.days <= rules["outcome_days"]
    further = {FURTHER + name: name for name in rules["outcomes"]}
    own = ["patient", "date", "doctor", "site", "treated", *OUTCOME_LISTS, *further]
    own += [name for name in (DEATH, "mentioned", "first_mention", SHORT_HISTORY) if name in table]
    frame = table[own + [COVARIATE + name for name in covariates]].reset_index(drop=True)
    treatment = treatment_words(table, rules)
    sample = PatientSample(
        frame, OUTCOME_LISTS, min_cell, further, (), treatment, rules["outcome_days"]
    )
    return sample.with_death(DEATH) if DEATH in frame else sample


def build_cohort(
    paths: Mapping[str, str],
    renamed: Mapping[str, Any],
    rules: Rules,
    options: Options,
    min_cell: int,
) -> tuple[PatientSample, Finding]:
    """The patients, and how many each rule leaves."""
    names = ["age", "female", *rules["covariates"], *rules["conditions"]]
    if len(set(map(fold, names))) < len(names):
        cause = "two covariates or conditions have one name, or are named age or female"
        raise InputError(CONFIG, cause, "Name each once.", f"key {COHORT}")
    if taken := sorted({DEATH, *OUTCOME_LISTS.values()} & set(rules["outcomes"])):
        cause = f"the study has an outcome named '{taken[0]}' of its own"
        raise InputError(CONFIG, cause, "Remove it from the list.", f"key {COHORT}.outcomes")
    people = _people(paths["patients"], renamed, rules, options)
    table, spans = _candidates(paths, renamed, rules, options)
    table = table.astype({"patient": str}).merge(people, "left", "patient")
    table, attrition = apply_rules(table, spans, "coverage" in paths, rules, min_cell)
    short, unknown = short_history(table, rules, min_cell)
    if short.nunique() > 1:
        table = table.assign(**{SHORT_HISTORY: short})
    verdict = attrition.verdict & unknown
    sample = replace(_as_sample(table, names, rules, min_cell), verdict=verdict)
    if not has_deaths(table):
        verdict &= _NO_DEATHS
    return sample, Finding(verdict, attrition.rows)
