"""Users' text stays text in every format."""

import pandas as pd

from testyield.exhibits.figures import Plot, new_figure
from testyield.exhibits.tables import Layout, Table, printed
from testyield.exhibits.text import SIMULATED
from testyield.files import read_json

LABEL = r"=SUM(A1) | 50% & $x_1$ <b>\input{f}"


def test_tables_escape_labels_and_say_that_data_are_simulated(tmp_path):
    table = Table(
        pd.DataFrame({"label": [LABEL], "n": [-1 / 3]}), Layout("T", ["", "n"], [[LABEL, "1"]])
    )
    csv, tex, md, layout = paths = [
        tmp_path / f"t.{end}" for end in ("csv", "tex", "md", "layout.json")
    ]
    table.write(paths, simulated=True)
    assert pd.read_csv(csv).iloc[0].tolist() == [f"'{LABEL}", -1 / 3, "simulated"]
    assert r"50\% \& \$x\_1\$ $<$b$>$\textbackslash{}input\{f\}" in tex.read_text()
    assert r"\| 50% &amp; \$x_1\$ &lt;b>\\input{f}" in md.read_text()
    assert SIMULATED in tex.read_text()
    assert SIMULATED in md.read_text()
    text = {"title": "T", "header": ["", "n"], "rows": [[LABEL, "1"]], "notes": [SIMULATED]}
    assert read_json(layout) == text | {"simulated": True}


def test_figures_take_any_label_and_are_the_same_every_time(tmp_path):
    for name in ("a", "b"):
        figure, (axes,) = new_figure()
        axes.set_title(r"$\nosuchcommand$")
        Plot(pd.DataFrame(), figure).write([tmp_path / f"{name}.pdf"], simulated=True)
    assert (tmp_path / "a.pdf").read_bytes() == (tmp_path / "b.pdf").read_bytes()
    assert SIMULATED in figure.texts[0].get_text()


def test_cells_show_no_negative_zero_and_no_nan():
    assert [printed(value) for value in (-1e-9, -0.5, float("nan"), None)] == [
        "0.0000",
        "-0.5000",
        "",
        "",
    ]
