"""CPU time and peak memory of the table reader, on simulated tables. Prints Markdown tables."""

import argparse
import gzip
import multiprocessing
import shutil
import sys
import tempfile
import time
import zipfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
sys.path.insert(0, str(Path(__file__).resolve().parents[2] / "scripts"))

import numpy as np
import pandas as pd

from support.sas_pages import SasPages
from support.table_writers import write, write_sas
from testyield.readers.columns import Field
from testyield.readers.parts import table_files

FLAGS = [f"flag{i}" for i in range(76)]
VISITS = [Field("doctor", "id"), Field("site", "id"), *(Field(n, "covariate") for n in FLAGS)]
CLAIMS = [
    Field("patient", "id"),
    Field("day", "date"),
    Field("hcpcs", "code", lengths=(5, 5)),
    *(Field(f"dx{i}", "code", missing_ok=True, lengths=(3, 7)) for i in range(4)),
]
COLUMNS = "| Rows | File MB | CPU seconds | Peak MB |\n|---|--:|--:|--:|--:|"
WIDE = [f"v{i}" for i in (0, 1, 2, 100, 199)]


def visits(rows):
    rng = np.random.default_rng(1)
    doctor = rng.integers(0, 65_000, rows)
    types = (bool, np.uint8, np.int32)
    flags = {n: (rng.random(rows, "f4") < 0.1).astype(types[i % 3]) for i, n in enumerate(FLAGS)}
    return pd.DataFrame({"doctor": doctor.astype(str), "site": doctor // 16, **flags})


def claims(rows):
    rng = np.random.default_rng(1)

    def codes(low, high):
        return rng.integers(low, high, rows).astype(str)

    days = np.datetime64("2008-01-01") + rng.integers(0, 1000, rows)
    columns = {"patient": codes(10**8, 10**9), "day": days, "hcpcs": codes(90_000, 99_999)}
    return pd.DataFrame(columns | {f"dx{i}": codes(100, 9999) for i in range(17)})


def claims_files(folder, rows):
    """Text files repeat one block, and SAS and Stata files are a tenth as long: writing is slow."""
    block = claims(rows // 10)
    head, _, body = block.to_csv(index=False).partition("\n")
    plain = Path(folder, "claims.csv")
    plain.write_text(f"{head}\n{body * 10}")
    with plain.open("rb") as source, gzip.open(Path(folder, "claims.gz"), "wb", 1) as target:
        shutil.copyfileobj(source, target)
    with zipfile.ZipFile(Path(folder, "claims.zip"), "w", zipfile.ZIP_DEFLATED, True, 1) as archive:
        archive.write(plain, plain.name)
    names = {"CSV": "claims.csv", "gzip": "claims.gz", "zip": "claims.zip"}
    return {label: Path(folder, name) for label, name in names.items()} | {
        "Parquet": write(pd.concat([block] * 10), Path(folder, "claims"), "parquet"),
        "SAS": write(block, Path(folder, "claims"), "sas"),
        "Stata": write(block, Path(folder, "claims"), "stata"),
    }


def read_visits(path):
    from testyield.readers.read import read_table

    return len(read_table(path, VISITS))


def compare_parts(folder, rows):
    table, parts = visits(rows), Path(folder, "parts")
    report("Visits with 76 flags, Parquet", read_visits, write(table, parts, "parquet"))
    for start in range(0, rows, rows // 20):
        write(table[start : start + rows // 20], parts / f"{start:08}", "parquet")
    report("The same, as a folder of 20 parts", read_visits, parts)


def stream_claims(path):
    import duckdb

    from testyield.readers.stream import explained, select

    connection = duckdb.connect(config={"threads": 1, "memory_limit": "200MB"})
    with explained([path]):
        table = select(connection, path, CLAIMS, path.parent / "scratch")
        return table.aggregate("count(COLUMNS(*))").fetchall()[0][0]


def wide_sas(path, rows, **style):
    """200 columns: codes, most of them empty as in claims, and numbers. One page is repeated."""
    rng = np.random.default_rng(1)

    def column(i):
        numbers = rng.integers(10**7, 10**8, 400)
        if i % 3 == 1:
            return numbers / 100
        return np.where(rng.random(400) < (1 if f"v{i}" in WIDE else 0.3), numbers.astype(str), "")

    block = pd.DataFrame({f"v{i}": column(i) for i in range(200)})
    write_sas(block, path, **style)
    # Without the rows of its last page, the file ends with a full one.
    write_sas(block[: -SasPages(path).rows], path, **style)
    SasPages(path).lengthen(rows)
    return path


def sas_by_testyield(path):
    from testyield.readers.formats import open_source

    source = open_source(path)
    return sum(len(chunk[0]) for chunk in source.chunks(list(map(source.names.index, WIDE))))


def sas_by_pyreadstat(path):
    import pyreadstat

    return len(pyreadstat.read_sas7bdat(str(path), usecols=WIDE)[0])


def compare_sas(folder, rows):
    readers = {
        "testyield": sas_by_testyield,
        "pyreadstat": sas_by_pyreadstat,
    }
    print(f"\n| SAS, 5 of 200 columns {COLUMNS}")
    for name, style in {"Uncompressed": {}, "COMPRESS=CHAR": {"row_compress": True}}.items():
        path = wide_sas(Path(folder, "wide.sas7bdat"), rows, **style)
        for reader, job in readers.items():
            report(f"{name}, {reader}", job, path, runs=3)


def measured(job, path):
    start = time.process_time()
    rows = job(path)
    seconds = time.process_time() - start
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    return seconds, rows, int(peak) / 1e3


def report(label, job, path, runs=1):
    """The quickest of the `runs`, each in a fresh process that must import its libraries."""
    spawn = multiprocessing.get_context("spawn")
    with ProcessPoolExecutor(1, spawn, max_tasks_per_child=1) as fresh:
        seconds, rows, peak = min(fresh.map(measured, [job] * runs, [path] * runs))
    size = sum(file.stat().st_size for file in table_files(path)) / 1e6
    print(f"| {label} | {rows:,} | {size:,.0f} | {seconds:.2f} | {peak:,.0f} |", flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="a twentieth of the size")
    shrink = 20 if parser.parse_args().quick else 1
    print(f"| Table {COLUMNS}")
    with tempfile.TemporaryDirectory() as folder:
        compare_parts(folder, 1_900_000 // shrink)
        for label, path in claims_files(folder, 2_000_000 // shrink).items():
            report(f"Claims, 7 of 20 columns, {label}", stream_claims, path)
        compare_sas(folder, 1_000_000 // shrink)


if __name__ == "__main__":
    main()
