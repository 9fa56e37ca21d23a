"""Write a DataFrame in each format that the reader takes, as its usual program would.

    for name in FORMATS:
        path = write(frame, tmp_path / name / "visits", name)

Text, Stata and SAS files cannot tell an empty string from a missing one. Stata and SAS take
column names of at most 32 letters, digits and underscores.
"""

import zipfile
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd


def write_text(frame, path, *, title="", encoding="utf-8", newline="\n", **style):
    """`style` is passed to `DataFrame.to_csv`."""
    body = frame.to_csv(index=False, lineterminator=newline, **style)
    Path(path).write_bytes((title.replace("\n", newline) + body).encode(encoding))


def write_gzip(frame, path):
    frame.to_csv(path, index=False, compression={"method": "gzip", "compresslevel": 1})


def write_zip(frame, path):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("table.csv", frame.to_csv(index=False))


def write_parquet(frame, path):
    frame.to_parquet(path, index=False)


def write_xlsx(frame, path):
    frame.to_excel(path, index=False, engine="openpyxl")


def write_stata(frame, path, **style):
    frame = _numbers_text_and_dates(frame)
    dates = {name: "td" for name in frame if frame[name].dtype.kind == "M"}
    frame.to_stata(path, write_index=False, convert_dates=dates, **{"version": 118, **style})


def write_xls(frame, path):
    import xlwt

    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="YYYY-MM-DD")
    sheet = book.add_sheet("Sheet1")
    for row, cells in enumerate([frame.columns, *frame.astype(object).to_numpy()]):
        for column, cell in enumerate(cells):
            if not pd.isna(cell):
                sheet.write(row, column, cell, *[as_date] * isinstance(cell, pd.Timestamp))
    book.save(path)


def write_spss(frame, path, **style):
    import pyreadstat

    frame = _numbers_text_and_dates(frame)
    dates = [name for name in frame if frame[name].dtype.kind == "M"]
    for name in dates:
        frame[name] = (frame[name].astype("M8[s]") - np.datetime64("1582-10-14")).dt.days * 86_400.0
    pyreadstat.write_sav(frame, str(path), variable_format=dict.fromkeys(dates, "DATE11"), **style)


def write_sas(frame, path, writer="write_sas7bdat", **style):
    """Written by ReadStat, at about two seconds a million cells."""
    import pyreadstat

    frame = _numbers_text_and_dates(frame)
    dates = [name for name in frame if frame[name].dtype.kind == "M"]
    for name in dates:
        frame[name] = (frame[name] - pd.Timestamp("1960-01-01")).dt.days.astype(float)
    formats = dict.fromkeys(dates, "DATE9.")
    getattr(pyreadstat, writer)(frame, str(path), variable_format=formats, **style)


def _numbers_text_and_dates(frame):
    columns = {}
    for name, values in frame.reset_index(drop=True).items():
        kind = pd.api.types.infer_dtype(values.astype(object))
        if values.dtype.kind == "M" or kind in ("date", "datetime"):
            columns[name] = pd.to_datetime(values)
        elif values.dtype.kind in "biuf" or kind in ("boolean", "integer", "floating"):
            columns[name] = values.astype("Float64").astype(float)
        else:
            columns[name] = values.astype(object).where(values.notna(), "").astype(str)
    return pd.DataFrame(columns)


# Each format's suffix and writer.
FORMATS = {
    "csv": (".csv", write_text),
    "gzip": (".csv.gz", write_gzip),
    "zip": (".zip", write_zip),
    "pipe": (".txt", partial(write_text, sep="|", date_format="%d-%b-%Y")),
    "excel_csv": (".csv", partial(write_text, encoding="utf-8-sig", newline="\r\n")),
    "tabs": (".txt", partial(write_text, sep="\t", newline="\r\n")),
    "european": (".csv", partial(write_text, sep=";", decimal=",")),
    "titled": (".csv", partial(write_text, title="Extract\n\n", na_rep="NA")),
    "parquet": (".parquet", write_parquet),
    "stata": (".dta", write_stata),
    "sas": (".sas7bdat", write_sas),
    "sas_compressed": (".sas7bdat", partial(write_sas, row_compress=True)),
    "xlsx": (".xlsx", write_xlsx),
    "xls": (".xls", write_xls),
    "xpt": (".xpt", partial(write_sas, writer="write_xport")),
    "spss": (".sav", write_spss),
}


def write(frame, stem, name):
    """Write `frame` in the format `name` at `stem` plus the format's suffix; return the path."""
    suffix, writer = FORMATS[name]
    path = Path(f"{stem}{suffix}")
    path.parent.mkdir(parents=True, exist_ok=True)
    writer(frame, path)
    return path
