"""Simulate a folder of raw claims, and save beside it the visits and the truth behind them."""

import logging
from collections import Counter
from collections.abc import Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from testyield.files import StrPath, atomic, write_json
from testyield.testing.simulate import ccw
from testyield.testing.simulate.bills import Biller, misses
from testyield.testing.simulate.codebook import Codebook
from testyield.testing.simulate.episodes import OUTCOMES, YEARS, add_dates, add_removed, day_of
from testyield.testing.simulate.linear import Linear
from testyield.testing.simulate.logistic import EMERGENCY, LogisticDraw
from testyield.testing.simulate.patients import Patients
from testyield.testing.simulate.population import draw_population

CHUNK_VISITS, GROUP_ROWS = 200_000, 125_000
# The chance of a chest X-ray or an ECG, with a chest complaint and without.
WORKUP = 0.9, 0.1
_UNIQUE = ("BENE_ID", "CLM_ID", "patient")

log = logging.getLogger(__name__)


def simulate(
    folder: StrPath, settings: Mapping[str, Any], seed: int, cohort: Mapping[str, Any] | None = None
) -> None:
    """The `cohort` settings give another test than chest CT. It follows the same model, without
    false positives. Write, under `folder`:

    claims/          beneficiary, carrier, inpatient and outpatient, in Parquet
    visits.parquet   the visits that the test's cohort must find, and no others
    removed.json     how many more visits each of its rules must remove
    truth.json       the model's parameters
    doctors.parquet  each doctor's threshold. Doctor n has the NPI 1000000000 + n
    """
    root, rng = Path(folder), np.random.default_rng(seed)
    log.info("Drawing patients and decisions")
    population = draw_population(settings["visits"], settings["doctors"], settings["sites"], rng)
    book, world = Codebook.of(cohort), EMERGENCY
    if not book.is_chest_ct:
        unseen = [name for name in population.filter(like="prior_") if name not in book.covariates]
        population, world = population.drop(columns=unseen), replace(world, fp=0, tau_floor=0)
    design = Linear() if settings.get("shape") == "linear" else world
    draw = design.draw(Patients.of(population), rng)
    draw.write(root / "truth.json", root / "doctors.parquet")
    for name in OUTCOMES:
        population[name] = getattr(draw, name)
    complains = draw.complains if isinstance(draw, LogisticDraw) else draw.tested
    population["workup"] = rng.random(len(population)) < np.where(complains, *WORKUP)
    draw = draw.again(rng)
    spare = pd.DataFrame({name: getattr(draw, name) for name in OUTCOMES}, population.index)
    del draw
    fates: Counter[str] = Counter()
    with ExitStack() as stack:
        writers: dict[str, pq.ParquetWriter] = {}
        for tables, counts in _billed(population, spare, settings, rng, book):
            fates.update(counts)
            for name, table in tables.items():
                if name not in writers:
                    partial = stack.enter_context(atomic(root / f"{name}.parquet"))
                    writers[name] = stack.enter_context(_writer(partial, table.schema))
                writers[name].write_table(table, GROUP_ROWS)
    write_json(root / "removed.json", {fate: n for fate, n in fates.items() if fate != "kept"})


def _billed(
    population: pd.DataFrame,
    spare: pd.DataFrame,
    settings: Mapping[str, Any],
    rng: np.random.Generator,
    book: Codebook,
) -> Iterator[tuple[dict[str, pa.Table], dict[Any, int]]]:
    """For each chunk of the visits: its rows of every file, and its count of each fate."""
    site_of = np.zeros(settings["doctors"], dtype=np.int64)
    site_of[population["doctor"]] = population["site"]
    patients, claim = 0, 10**11
    end = int(day_of(np.array(settings["first_year"] + YEARS)))
    for start in range(0, len(population), CHUNK_VISITS):
        log.info("Writing simulated claims: %d%%", 100 * start // len(population))
        visits = population.iloc[start : start + CHUNK_VISITS]
        episodes = add_removed(visits, spare.loc[visits.index], rng, book)
        add_dates(episodes, settings["first_year"], rng)
        episodes["patient"] += patients + 1
        patients = int(episodes["patient"].iloc[-1])
        biller = Biller(episodes, rng, book)
        lines = ccw.carrier(episodes, biller.lines.columns(), site_of, claim, book)
        claim += len(lines) + 1
        stays = ccw.inpatient(episodes, biller.stays.columns(), claim, book)
        others = ccw.outpatient(episodes, biller.outpatient.columns(), claim + len(stays), book)
        claim += len(stays) + len(others)
        kept = episodes.iloc[: len(visits)]
        follow_up = misses(kept, biller.diagnosed[: len(kept)], end, book.result_days + 1)
        tables = {
            "claims/carrier": lines,
            "claims/inpatient": stays,
            "claims/outpatient": others,
            "claims/beneficiary": ccw.beneficiaries(episodes, end),
            "visits": _expected(kept, follow_up, list(population.columns.drop("workup"))),
        }
        yield tables, episodes["fate"].value_counts(sort=False).to_dict()


def _writer(path: Path, schema: pa.Schema) -> pq.ParquetWriter:
    repetitive = [name for name in schema.names if name not in _UNIQUE]
    return pq.ParquetWriter(
        path, schema, use_dictionary=repetitive, store_schema=False, write_statistics=False
    )


def _expected(kept: pd.DataFrame, follow_up: dict[str, pa.Array], names: list[str]) -> pa.Table:
    tested = kept["tested"].to_numpy()
    columns = {
        "patient": ccw.patient_ids(kept["patient"].to_numpy()),
        "date": pa.array(kept["date"].to_numpy()).cast(pa.date32()),
        "doctor": ccw.doctor_ids(kept["doctor"].to_numpy()),
        "site": ccw.site_ids(kept["site"].to_numpy()),
        "tested": pa.array(tested),
        "positive": pa.array(kept["positive"].to_numpy(), mask=~tested),
        **follow_up,
    }
    return pa.table(columns | {n: pa.array(kept[n].to_numpy()) for n in names if n not in columns})
