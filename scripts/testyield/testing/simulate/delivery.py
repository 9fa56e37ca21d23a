"""Write simulated claims as CMS delivers them: fixed-width files, each with a File Transfer
Summary (.fts). The widths are those of CCW's codebook."""

import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from testyield.claims.listing import SIMULATED
from testyield.files import StrPath, atomic, write_text

# By the pattern of a column's name. The first that fits counts.
_WIDTHS = {
    "BENE_ID|CLM_ID": 15,
    "LINE_NUM": 13,
    ".*_(NPI|UPIN)": 12,
    "TAX_NUM|PRVDR_NUM": 10,
    ".*_DT": 8,
    r".*_DGNS_(E_)?CD\d*": 7,
    "HCPCS_CD|CARR_NUM": 5,
    ".*_YR": 4,
    "CLM_DRG_CD|PRVDR_SPCLTY": 3,
    "LINE_P.*|STATE_CODE|.*_(TYPE|DNL|RSN)_CD": 2,
    ".*": 1,
}
_KEYS = ["BENE_ID", "CLM_ID", "NCH_CLM_TYPE_CD", "CLM_THRU_DT"]
_WHOLE = {
    "beneficiary": "mbsf_abcd_summary",
    "inpatient": "inpatient_base_claims",
    "outpatient": "outpatient_base_claims",
}


def deliver(claims: StrPath, target: StrPath) -> None:
    """From the simulator's folder of Parquet files. Carrier claims and their lines go apart."""

    def write(name: str, batches: Iterable[pa.RecordBatch], columns: list[str]) -> None:
        path = Path(target, f"{SIMULATED}{name}.dat")
        write_fixed_width(path, batches, {column: width_of(column) for column in columns})

    for kind, name in _WHOLE.items():
        file = pq.ParquetFile(Path(claims, f"{kind}.parquet"))
        write(name, file.iter_batches(), file.schema.names)
    file = pq.ParquetFile(Path(claims, "carrier.parquet"))
    columns, split = file.schema.names, file.schema.names.index("LINE_NUM")
    firsts = (batch.filter(pc.equal(batch["LINE_NUM"], 1)) for batch in file.iter_batches())
    write("bcarrier_claims", firsts, columns[:split])
    write("bcarrier_line", file.iter_batches(), _KEYS + columns[split:])


def width_of(column: str) -> int:
    return next(width for pattern, width in _WIDTHS.items() if re.fullmatch(pattern, column))


def write_fixed_width(
    path: Path, batches: Iterable[pa.RecordBatch], widths: Mapping[str, int]
) -> None:
    """The columns `widths` of the batches, and the .fts beside them."""
    rows = 0
    with atomic(path) as partial, partial.open("wb") as stream:
        for batch in batches:
            values = [_padded(batch[name], width) for name, width in widths.items()]
            lines = pc.binary_join_element_wise(*values, "\n", "")
            stream.write("".join(lines.to_pylist()).encode("ascii"))
            rows += len(batch)
    summary = [
        "File Transfer Summary. These claims are simulated.",
        "",
        f"Columns in File: {len(widths)}",
        f"Exact File Quantity (Rows): {rows:,}",
        "",
        f"Col {'Long Name':32} Type Start Width",
        f"--- {'-' * 32} ---- ----- -----",
    ]
    start = 1
    for number, (name, width) in enumerate(widths.items(), 1):
        kind = "DATE" if name.endswith("_DT") else "CHAR"
        summary.append(f"{number:3} {name:32} {kind} {start:5} {width:5}")
        start += width
    write_text(path.with_suffix(".fts"), "\n".join([*summary, "", "- End of Document -", ""]))


def _padded(column: pa.Array, width: int) -> pa.Array:
    text = column.cast(pa.string())
    if column.type == pa.date32():
        text = pc.replace_substring(text, "-", "")
    return pc.ascii_rpad(text.fill_null(""), width)
