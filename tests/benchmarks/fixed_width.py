"""CPU time to read fixed-width claims as wide as real ones, beside pandas' read_fwf.

The files have the widths that CCW's codebook gives. Both readers take only the columns that the
layout knows, and must agree on them. One line in fifty has a code that a rule needs.
"""

import argparse
import multiprocessing
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from _measure import print_table

from testyield.claims.copies import copy_file
from testyield.claims.folder import recognise
from testyield.claims.layouts import candidates
from testyield.readers.descriptions import describe
from testyield.readers.formats import open_source
from testyield.testing.simulate.delivery import width_of, write_fixed_width

BLOCK, PANDAS_ROWS, RUNS, MEMORY_MB = 250_000, 50_000, 3, 1000
KEYS = "BENE_ID CLM_ID NCH_CLM_TYPE_CD CLM_THRU_DT"
LINE = """PRF_PHYSN_UPIN PRF_PHYSN_NPI TAX_NUM PRVDR_SPCLTY LINE_PLACE_OF_SRVC_CD LINE_1ST_EXPNS_DT
    LINE_LAST_EXPNS_DT HCPCS_CD LINE_PRCSG_IND_CD LINE_ICD_DGNS_CD LINE_ICD_DGNS_VRSN_CD"""
BASE = "CLM_FROM_DT PRNCPAL_DGNS_CD PRNCPAL_DGNS_VRSN_CD ICD_DGNS_VRSN_CD1"


def numbered(name, count):
    return " ".join(f"{name}{n}" for n in range(1, count + 1))


# The columns that the layout knows, the claim type, and the bytes of a line.
FILES = {
    "Carrier lines": (f"{KEYS} {LINE}", "71", 350),
    "Carrier claims": (
        f"{KEYS} {BASE} CARR_CLM_PMT_DNL_CD {numbered('ICD_DGNS_CD', 12)}",
        "71",
        290,
    ),
    "Outpatient claims": (
        f"{KEYS} {BASE} CLM_MDCR_NON_PMT_RSN_CD {numbered('ICD_DGNS_CD', 25)} "
        + numbered("ICD_DGNS_E_CD", 12),
        "40",
        1100,
    ),
}


def column(name, kind, rng):
    """Rows come by patient, and a few codes are far more common than the rest."""

    def among(count, spell, skew=1, filled=1.0):
        index = (count * rng.random(BLOCK) ** skew).astype(int)
        mask = rng.random(BLOCK) >= filled
        return pa.array([spell(i) for i in range(count)]).take(pa.array(index, mask=mask))

    if name in ("BENE_ID", "CLM_ID"):
        each = 40 if name == "BENE_ID" else 1
        return pa.array(rng.integers(10**14, 10**15, BLOCK // each).repeat(each)).cast(pa.string())
    if name.endswith("_DT"):
        return pa.array(rng.integers(17532, 17897, BLOCK, dtype=np.int32)).cast(pa.date32())
    if "DGNS" in name and "VRSN" not in name:
        position = int(name.rpartition("CD")[2] or 1)
        filled = 0.05**position if "_E_" in name else 0.7 ** (position - 1)
        return among(20_000, lambda i: f"{'IJKMNRZ'[i % 7]}{i // 7:04}", 4, filled)
    if name in ("PRF_PHYSN_NPI", "TAX_NUM"):
        return among(100_000, lambda i: str(10**9 + 7919 * i))
    if name == "HCPCS_CD":
        return among(5000, lambda i: "99284" if i < 1 else str(80_000 + i), 2.2)
    if name.startswith("OTHER"):
        return among(1000, lambda i: f"{i * 1.37:.2f}")
    usual = {"NCH_CLM_TYPE_CD": kind, "LINE_PRCSG_IND_CD": "A", "CARR_CLM_PMT_DNL_CD": "1"}
    if name in usual or "VRSN" in name:
        return among(1, lambda _: usual.get(name, "0"))
    return among(80, lambda i: f"{i + 11}", 3, float(name.endswith(("SPCLTY", "SRVC_CD"))))


def write(path, names, kind, length, blocks):
    rng, widths = np.random.default_rng(1), {name: width_of(name) for name in names}
    # Amounts that no rule needs lie between the others.
    spare = length - sum(widths.values())
    others = {f"OTHER{i}": 12 + (spare % 12 if i == 0 else 0) for i in range(spare // 12)}
    widths = dict(sorted((widths | others).items(), key=lambda _: rng.random()))
    batch = pa.record_batch({name: column(name, kind, rng) for name in widths})
    write_fixed_width(path, [batch] * blocks, widths)


def parse(path, names):
    source = open_source(path)
    chunks = source.chunks([source.names.index(name) for name in names])
    return sum(len(chunk[0]) for chunk in chunks)


def job(path, names):
    claims = {"path": path.parent, "layout": "auto", "site": None}
    copy_file(claims, path.name, path.with_suffix(".parquet"), None)
    return pq.read_metadata(path.with_suffix(".parquet")).num_rows


def by_pandas(path, names):
    places = {c.name: (c.start, c.end) for c in describe(path, None).columns}
    spans = [places[name] for name in names]
    return pd.read_fwf(path, colspecs=spans, names=names, dtype=str, nrows=PANDAS_ROWS)


def measured(reader, path, names):
    start = time.process_time()
    result = reader(path, names)
    seconds = time.process_time() - start
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, int(peak) / 1e3, result


def quickest(*arguments):
    """Each run has a fresh process, whose imports are not timed."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1) as new:
        runs = [new.submit(measured, *arguments) for _ in range(RUNS)]
        return min((run.result() for run in runs), key=lambda run: run[0])


def agree(frame, path):
    """A column of the copy has the first value among its sources in the file."""
    ours = next(pq.ParquetFile(path.with_suffix(".parquet")).iter_batches(len(frame)))
    recognised = recognise(path, path.name, list(frame), candidates("auto"), None)
    for key, numbered in recognised.read.items():
        for number, sources in numbered.items():
            cells = ours[f"{key}_{number}"].cast("string").to_pylist()
            theirs = pa.array(frame[sources].bfill(axis=1).iloc[:, 0], pa.string()).to_pylist()
            if [cell and cell.replace("-", "") for cell in cells] != theirs:
                sys.exit(f"The readers differ in {sources}.")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a quarter of a million rows")
    size = 0 if parser.parse_args().quick else 1e9
    rows = []
    for label, (columns, kind, length) in FILES.items():
        with tempfile.TemporaryDirectory() as folder:
            path, names = Path(folder, "claims.dat"), columns.split()
            write(path, names, kind, length, max(round(size / length / BLOCK), 1))
            seconds, _, frame = quickest(by_pandas, path, names)
            theirs = PANDAS_ROWS * (length + 1) / 1e6 / seconds
            row = [label, length, len(names), f"{theirs:.1f}"]
            for reader in (parse, job):
                seconds, peak, count = quickest(reader, path, names)
                speed = count * (length + 1) / 1e6 / seconds
                row += [f"{speed:,.0f}", f"{speed / theirs:.0f}"]
            agree(frame, path)
            rows.append([*row, f"{peak:,.0f}"])
            if peak > MEMORY_MB:
                sys.exit(f"Reading {label.lower()} took {peak:,.0f} MB, of {MEMORY_MB} asked for.")
    speeds = ["read_fwf, MB/s", "Parser, MB/s", "× pandas", "Whole job, MB/s", "× pandas"]
    print_table(["File", "Bytes a line", "Columns read", *speeds, "Job's peak MB"], rows)


if __name__ == "__main__":
    main()
