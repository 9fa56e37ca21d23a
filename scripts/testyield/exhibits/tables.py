"""Publish a table as tidy CSV, and laid out for a reader as LaTeX, Markdown and JSON."""

import csv
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeAlias

import pandas as pd

from testyield.exhibits import column_widths
from testyield.exhibits.formats import LAYOUT
from testyield.exhibits.text import SIMULATED, latex, markdown, spreadsheet
from testyield.files import StrPath, atomic, write_json, write_text

# A tidy table.
Columns: TypeAlias = pd.DataFrame | Mapping[str, Any]
_MOST_LINES_ON_ONE_PAGE = 34
_SMALLER_FONTS = ("footnotesize", "scriptsize", "tiny")


@dataclass(frozen=True)
class Layout:
    """A table as it is read. Cells are plain text; a row of one cell is a panel's heading."""

    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def shown_notes(self, simulated: bool) -> list[str]:
        """Each note once, after the notice of simulated data."""
        return [note for note in dict.fromkeys([SIMULATED * simulated, *self.notes]) if note]

    def without_blanks(self) -> "Layout":
        """Without the rows and columns that hold no figure, unless none does."""
        body = [row for row in self.rows if len(row) > 1]
        kept = [0, *(i for i in range(1, len(self.header)) if any(row[i] for row in body))]
        if len(kept) == 1:
            return self
        rows = [row if len(row) == 1 else [row[i] for i in kept] for row in self.rows]
        rows = [row for row in rows if len(row) == 1 or any(row[1:])]
        # A panel that has lost its rows loses its heading.
        headed = zip(rows, [*rows[1:], [""]], strict=True)
        rows = [row for row, after in headed if len(row) > 1 or len(after) > 1]
        return Layout(self.title, [self.header[i] for i in kept], rows, self.notes)


@dataclass(frozen=True)
class Table:
    """A table that is ready to publish, in its tidy form and as it is read."""

    columns: Columns
    layout: Layout

    @property
    def tidy(self) -> pd.DataFrame:
        return pd.DataFrame(self.columns)

    def write(self, paths: Sequence[StrPath], simulated: bool) -> None:
        """Write each of `paths` in the format that its suffix names."""
        for path in map(Path, paths):
            if path.suffix == ".csv":
                write_csv(path, self.columns, simulated)
            elif path.name.endswith(LAYOUT):
                write_json(path, to_record(self.layout, simulated))
            else:
                render = {".tex": to_latex, ".md": to_markdown}[path.suffix]
                write_text(path, render(self.layout, simulated))


@dataclass(frozen=True)
class Quantity:
    """How a kind of figure is shown: its words, its format, and what it is multiplied by."""

    label: str
    form: str
    times: float = 1

    def printed(self, value: Any) -> str:
        return printed(value, self.form, self.times)


def by_column(rows: Sequence[Mapping[str, Any]], names: Sequence[str] = ()) -> dict[str, list[Any]]:
    """Rows as columns, with None in the gaps. The `names` come first, even if there is no row."""
    every = dict.fromkeys([*names, *(name for row in rows for name in row)])
    return {name: [row.get(name) for row in rows] for name in every}


def printed(value: Any, spec: str = ".4f", scale: float = 1) -> str:
    """A number as a table prints it; a missing one is empty."""
    if _is_missing(value):
        return ""
    text = format(value * scale, spec)
    return text[1:] if text.startswith("-") and not text.strip("-0.,%") else text


def interval(low: Any, high: Any, form: str = ".1%", scale: float = 1) -> str:
    """Empty unless both ends are known."""
    ends = [printed(end, form, scale) for end in (low, high)]
    return " to ".join(ends) if all(ends) else ""


def printed_with_interval(figures: Iterable[Any], form: str, scale: float = 1) -> str:
    """An estimate and its low and high ends, as `4.0 (1.5 to 6.5)`."""
    estimate, low, high = (printed(value, form, scale) for value in figures)
    return f"{estimate} ({low} to {high})" if estimate and low else estimate


def p_value(value: Any) -> str:
    """A small p is never shown as zero."""
    text = printed(value, ".3f")
    return "<0.001" if text == "0.000" else text


def _is_missing(value: Any) -> bool:
    return str(value) in ("None", "nan", "<NA>", "NaT")


def write_csv(path: StrPath, tidy: Columns, simulated: bool) -> None:
    """Full precision, with the data's source on each row and no text that is a formula."""

    def text(value: Any) -> str:
        if isinstance(value, str):
            return spreadsheet(value)
        return "" if _is_missing(value) else str(value)

    source = "simulated" if simulated else "user"
    rows = zip(*(map(text, values) for _, values in tidy.items()), strict=True)
    with atomic(path) as partial, partial.open("w", encoding="utf-8", newline="") as stream:
        writer = csv.writer(stream, lineterminator="\n")
        writer.writerow([*(spreadsheet(str(name)) for name in tidy), "data_source"])
        writer.writerows([*row, source] for row in rows)


def to_record(layout: Layout, simulated: bool) -> dict[str, Any]:
    """The text of the Markdown and LaTeX tables, unescaped. It holds nothing that they do not."""
    return {
        "title": layout.title,
        "simulated": simulated,
        "header": list(layout.header),
        "rows": [list(row) for row in layout.rows],
        "notes": layout.shown_notes(simulated),
    }


def to_markdown(layout: Layout, simulated: bool) -> str:
    width = len(layout.header)

    def line(row: Sequence[str]) -> str:
        cells = [markdown(text) for text in row]
        if len(row) == 1 < width:
            cells = [f"**{cells[0]}**", *[""] * (width - 1)]
        return f"| {' | '.join(cells)} |"

    body = [line(layout.header), "|:--|" + "--:|" * (width - 1), *map(line, layout.rows)]
    notes = map(markdown, layout.shown_notes(simulated))
    return "\n\n".join([f"### {markdown(layout.title)}", "\n".join(body), *notes]) + "\n"


def to_latex(layout: Layout, simulated: bool, label: str = "") -> str:
    """A `longtable` that needs the packages array, booktabs and longtable.

    LaTeX numbers it, so the caption drops the number that the table has in the paper. A table too
    wide for a page is split into parts, and a short one is kept on one page with its notes. The
    `label` is LaTeX that follows its caption.
    """
    title = latex(re.sub(r"^Table \d+\. ", "", layout.title))
    notes = " ".join(map(latex, layout.shown_notes(simulated)))
    body = [row for row in layout.rows if len(row) == len(layout.header)]
    parts = column_widths.split_table(layout.header, body)
    lines = [f"% {latex(layout.title)}", r"% Needs \usepackage{array,booktabs,longtable}"]
    for part in parts:
        height = sum(column_widths.row_height(part, row) for row in [layout.header, *layout.rows])
        short = height + len(title + notes) / 80 <= _MOST_LINES_ON_ONE_PAGE
        lines.append(
            r"\par\medskip\noindent\begin{minipage}{\linewidth}" if short else r"\begingroup"
        )
        if part is parts[0]:
            lines += _longtable(layout, part, rf"\caption{{{title}}}{label}")
        else:
            lines.append(r"\addtocounter{table}{-1}")
            lines += _longtable(layout, part, rf"\caption[]{{{title} (continued)}}")
        if part is parts[-1]:
            lines.append(rf"\noindent\footnotesize\raggedright {notes}\par")
        lines.append(r"\end{minipage}\par\medskip" if short else r"\endgroup")
    return "\n".join(lines) + "\n"


def _longtable(
    layout: Layout, part: Sequence[column_widths.FittedColumn], caption: str
) -> list[str]:
    def line(row: Sequence[str]) -> str:
        if len(row) == 1 < len(layout.header):
            across = rf"\multicolumn{{{len(part)}}}{{@{{}}p{{\linewidth}}@{{}}}}"
            return rf"\addlinespace{across}{{\raggedright\emph{{{latex(row[0])}}}}} \\*"
        cells = (
            r"\linebreak ".join(map(latex, column_widths.cell_lines(row[column.index])))
            if column.stacked and row is not layout.header
            else latex(row[column.index])
            for column in part
        )
        return "{}" + " & ".join(cells) + r" \\"

    needed = f"{column_widths.table_width(part):.1f}em"
    smaller = (rf"\ifdim\linewidth<{needed}\{size}\fi" for size in _SMALLER_FONTS)
    widths = [
        rf"  >{{\ragged{'right' if column.prose else 'left'}\arraybackslash}}"
        rf"p{{\dimexpr{column.min_width}em+{share}\dimexpr\linewidth-{needed}\relax\relax}}"
        for column, share in zip(part, column_widths.slack_shares(part), strict=True)
    ]
    head = [r"\toprule", line(layout.header), r"\midrule"]
    return [
        rf"\small{''.join(smaller)}",
        rf"\setlength{{\tabcolsep}}{{{column_widths.PADDING / 2}em}}",
        r"\setlength{\LTcapwidth}{\linewidth}\setlength{\LTpost}{\smallskipamount}",
        r"\begin{longtable}{@{}",
        *widths,
        "@{}}",
        rf"{caption} \\",
        *head,
        r"\endfirsthead",
        *head,
        r"\endhead",
        *map(line, layout.rows),
        r"\bottomrule",
        r"\end{longtable}",
    ]
