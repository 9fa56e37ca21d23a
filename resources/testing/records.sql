-- From an emergency department's records to a row for each visit. This is DuckDB's SQL.
-- Change the names of the columns, the orders and the codes to your own. Letter case does not count.
--
--   encounters  a row for each visit: csn, mrn, hospital, arrival_dttm, attending_id, and triage
--   orders      order_id, csn, proc_name, order_dttm, ordering_prov_id, status
--   results     order_id, result_value
--   diagnoses   mrn, icd10, dx_date
--   providers   prov_id, name

WITH
-- An order that was cancelled is no test.
done AS (
    SELECT o.csn, o.proc_name, o.order_dttm, o.ordering_prov_id, r.result_value::VARCHAR AS result
    FROM orders AS o LEFT JOIN results AS r USING (order_id)
    WHERE o.status = 'Completed'
),

-- A visit may have several orders, so each part is grouped down to one row before it is joined.
-- A scan with any other result than these two stops the run, rather than count as negative.
scans AS (
    SELECT
        csn,
        bool_or(CASE WHEN result ILIKE 'positive%' THEN true WHEN result ILIKE 'negative%' THEN false END)
            AS positive,
        arg_min(ordering_prov_id, (order_dttm, ordering_prov_id)) AS ordered_by
    FROM done WHERE proc_name ILIKE 'CT ANGIOGRAM CHEST%' GROUP BY csn
),

-- The first D-dimer, in ng/mL. A result such as <215 counts as that number.
ddimers AS (
    SELECT csn, trim(arg_min(result, (order_dttm, result)), '<> ')::DOUBLE AS ddimer
    FROM done WHERE proc_name ILIKE 'D-DIMER%' GROUP BY csn
),

-- History is what was coded before the day of the visit. A return is an embolism in the next 30 days.
coded AS (
    SELECT
        e.csn,
        bool_or(days < 0 AND regexp_matches(code, '^(I26|I82|Z8671)')) AS prior_vte,
        bool_or(days < 0 AND code LIKE 'C%') AS cancer,
        bool_or(days < 0 AND code LIKE 'J44%') AS copd,
        bool_or(days < 0 AND code LIKE 'I50%') AS heart_failure,
        bool_or(days BETWEEN 1 AND 30 AND code LIKE 'I26%') AS returned
    FROM encounters AS e JOIN diagnoses AS d USING (mrn),
        LATERAL (SELECT d.dx_date::DATE - e.arrival_dttm::DATE AS days, upper(replace(d.icd10, '.', '')) AS code)
    GROUP BY e.csn
)

SELECT
    e.*,
    p.name AS attending,
    CASE WHEN hour(e.arrival_dttm) BETWEEN 7 AND 22 THEN 'day' ELSE 'night' END AS shift,
    s.csn IS NOT NULL AS tested,
    s.positive,
    s.ordered_by,
    d.ddimer,
    c.prior_vte IS TRUE AS prior_vte,
    c.cancer IS TRUE AS cancer,
    c.copd IS TRUE AS copd,
    c.heart_failure IS TRUE AS heart_failure,
    -- It is empty for the tested, and in the last 30 days, when a return may not be recorded yet.
    CASE WHEN s.csn IS NULL AND e.arrival_dttm::DATE + 30 <= max(e.arrival_dttm::DATE) OVER ()
        THEN c.returned IS TRUE END AS missed,
    -- The day on which each hospital changed its practice, for the target `change`.
    CASE WHEN e.hospital = 'Central' THEN DATE '2024-07-01' END AS decision_support
FROM encounters AS e
LEFT JOIN providers AS p ON p.prov_id = e.attending_id
LEFT JOIN scans AS s USING (csn)
LEFT JOIN ddimers AS d USING (csn)
LEFT JOIN coded AS c USING (csn)
