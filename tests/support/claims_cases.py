"""Small claims folders for tests, and the cohort of a folder without Snakemake."""

import io
import re
import tempfile
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from testyield.claims.copies import copy_file
from testyield.claims.engine import Resources
from testyield.claims.listing import claims_files
from testyield.testing.data.cohort.candidates import build_shard
from testyield.testing.data.cohort.definition import define
from testyield.testing.data.cohort.reading import match_group, stage
from testyield.testing.data.cohort.visits import gather
from testyield.testing.simulate.claims import simulate
from testyield.workflow.config import resolve

DAY = pd.Timestamp("2012-06-15")


@dataclass
class Cohort:
    visits: pd.DataFrame
    steps: list
    notes: str

    @property
    def patients(self):
        return set(self.visits["patient"])

    def having(self, column):
        """The patients for whom a flag is true."""
        return set(self.visits.loc[self.visits[column].astype(float) > 0, "patient"])


def build(folder, claims=None, **settings):
    with tempfile.TemporaryDirectory(prefix="it's [a] year=1 ") as scratch:
        record = run_steps(folder, scratch, Resources(), claims, **settings)
        visits = read(Path(scratch, "visits.parquet"))
    notes = re.sub(r"file #\d+", lambda found: record["files"][found[0]], " ".join(record["notes"]))
    return Cohort(visits, record["steps"], notes)


def run_steps(folder, scratch, means, claims=None, restricted=True, min_cell=11, **cohort):
    """The steps of the workflow, in one process. They write `scratch`/visits.parquet. As there,
    the simulator's own files are not copied."""
    reading = cohort.pop("reading", {})
    testing = {"claims": {"path": str(folder), **(claims or {})}, "cohort": cohort}
    settings = resolve({"testing": testing, "reading": reading})
    claims, definition = settings["testing"]["claims"], define(settings["testing"]["cohort"])
    staged, shards = Path(scratch, "staged"), range(claims["shards"])
    options, copies = settings["reading"], {}
    if not Path(folder, "../removed.json").exists():
        for key, file in claims_files(folder).items():
            copies[file.name] = Path(scratch, f"{key}.parquet")
            copy_file(claims, file.name, copies[file.name], options)
    groups = [Path(scratch, f"group{k}") for k in shards if len(shards) > 1]
    for k, group in enumerate(groups):
        match_group(claims, copies, definition, (k, len(groups)), group, means, options)
    stage(claims, copies, definition, staged, min_cell, means, options, groups)
    tables, summaries = ([Path(scratch, f"{k}.{end}") for k in shards] for end in ("pq", "json"))
    for k in shards:
        build_shard([staged, *groups], k, definition, tables[k], summaries[k], means)
    target = Path(scratch, "visits.parquet")
    return gather(tables, summaries, definition, target, min_cell, means, restricted)


def read(path):
    frame = pd.read_parquet(path, to_pandas_kwargs={"date_as_object": False})
    return frame.astype({name: "boolean" for name in ("positive", "missed") if name in frame})


def simulated(folder, visits, first_year=2011, seed=1):
    """Simulate into `folder`. Returns the claims files as frames, and the visits drawn."""
    simulate(folder, {"visits": visits, "doctors": 12, "sites": 4, "first_year": first_year}, seed)
    files = {path.stem: read(path) for path in sorted(Path(folder, "claims").iterdir())}
    return files, read(Path(folder, "visits.parquet"))


def assert_same(found, expected):
    pd.testing.assert_frame_equal(found, expected, check_like=True, check_dtype=False)


class Claims:
    """Claims under CCW long names. Dates are given in days from DAY, and patients by any word."""

    def __init__(self):
        self.rows = {"carrier": [], "inpatient": [], "outpatient": [], "beneficiary": []}
        self.stay("nobody", -2000, "486")

    def person(self, patient, year=DAY.year, **columns):
        row = {"BENE_ID": patient, "BENE_ENROLLMT_REF_YR": year, "BENE_BIRTH_DT": "1940-01-01"}
        row |= {"SEX_IDENT_CD": "2", "BENE_RACE_CD": "1"}
        row |= {f"MDCR_ENTLMT_BUYIN_IND_{m:02}": "3" for m in range(1, 13)}
        row |= {f"HMO_IND_{m:02}": "0" for m in range(1, 13)}
        self.rows["beneficiary"].append(row | columns)
        return self

    def _bill(self, kind, patient, day, nights, codes, columns):
        row = {"BENE_ID": patient, "CLM_ID": f"{kind[0]}{len(self.rows[kind])}"}
        row |= {"CLM_FROM_DT": on(day), "CLM_THRU_DT": on(day + nights)}
        row |= {f"ICD_DGNS_CD{i}": code for i, code in enumerate(codes or ["78650"], 1)}
        self.rows[kind].append(row | columns)
        return self

    def line(self, patient, day=0, *codes, hcpcs="99213", **columns):
        row = {"LINE_1ST_EXPNS_DT": on(day), "HCPCS_CD": hcpcs, "LINE_PLACE_OF_SRVC_CD": "23"}
        row |= {"LINE_PRCSG_IND_CD": "A", "PRF_PHYSN_NPI": "1000000001", "TAX_NUM": "012345678"}
        return self._bill("carrier", patient, day, 0, codes, row | columns)

    def stay(self, patient, day, *codes, nights=1, **columns):
        row = {"CLM_ADMSN_DT": on(day), "NCH_BENE_DSCHRG_DT": on(day + nights), "CLM_DRG_CD": "089"}
        return self._bill("inpatient", patient, day, nights, codes, row | columns)

    def clinic(self, patient, day, *codes, nights=0, **columns):
        return self._bill("outpatient", patient, day, nights, codes, {"PRVDR_NUM": "01"} | columns)

    def visit(self, patient, *codes, day=0, tested=False, person=None, **columns):
        """An enrolled patient's emergency visit. `person` changes the beneficiary's row."""
        self.person(patient, (DAY + pd.Timedelta(days=day)).year, **(person or {}))
        if tested:
            self.line(patient, day, hcpcs="71275", PRF_PHYSN_NPI="1999999999")
        return self.line(patient, day, *codes, **{"hcpcs": "99284"} | columns)

    def frames(self):
        return {name: pd.DataFrame(rows) for name, rows in self.rows.items() if rows}

    def build(self, folder, **settings):
        return build(save(self.frames(), folder), **settings)


def on(day):
    return (DAY + pd.Timedelta(days=day)).strftime("%Y-%m-%d")


def tables(**texts):
    """Frames from rows of words. A dash is an empty cell."""
    return {
        name: pd.read_csv(io.StringIO(text), sep=r"\s+", dtype=str, na_values="-")
        for name, text in texts.items()
    }


def save(frames, folder, **style):
    for name, frame in frames.items():
        Path(folder, name).parent.mkdir(parents=True, exist_ok=True)
        frame.to_csv(Path(folder, f"{name}.csv"), index=False, **style)
    return folder
