"""A study's result as HTML, for a notebook's cell. All text is escaped."""

from collections.abc import Iterator, Sequence
from html import escape

from testyield.exhibits.summary import Section, Summary
from testyield.exhibits.tables import Layout
from testyield.exhibits.text import SIMULATED


def to_html(summary: Summary, tables: Sequence[Layout]) -> str:
    """The summary, then each table folded under its title."""
    parts = [_tag("h3", summary.title), _tag("p", SIMULATED) * summary.simulated]
    for section in summary.sections:
        parts += _section(section)
    for layout in tables:
        notes = "".join(_tag("p", note) for note in layout.shown_notes(simulated=False))
        body = _table(layout.header, layout.rows)
        parts.append(f"<details>{_tag('summary', layout.title)}{body}{notes}</details>")
    # These classes keep MathJax from reading the text between two dollar signs as a formula.
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _tag(name: str, text: str, attributes: str = "") -> str:
    return f"<{name}{attributes}>{escape(text)}</{name}>"


def _section(section: Section) -> Iterator[str]:
    if section.heading:
        yield _tag("h4", section.heading)
    yield from (f"<p>{text}</p>" for text in section.text(escape, "<strong>{}</strong>"))
    if section.table:
        yield _table(section.table[0], section.table[1:])
    if section.bullets:
        yield f"<ul>{''.join(_tag('li', text) for text in section.bullets)}</ul>"


def _table(header: Sequence[str], rows: Sequence[Sequence[str]]) -> str:
    left = ' style="text-align: left"'

    def line(row: Sequence[str], cell: str) -> str:
        if len(row) == 1 < len(header):
            return "<tr>" + _tag("th", row[0], f' colspan="{len(header)}"{left}') + "</tr>"
        cells = (_tag(cell, text, left * (column == 0)) for column, text in enumerate(row))
        return f"<tr>{''.join(cells)}</tr>"

    body = "".join(line(row, "td") for row in rows)
    return f"<table><thead>{line(header, 'th')}</thead><tbody>{body}</tbody></table>"
