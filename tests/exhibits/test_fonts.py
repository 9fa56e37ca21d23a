"""No character of a figure is an empty box, whichever fonts are installed."""

import warnings

import pytest
from matplotlib.font_manager import fontManager

from testyield.exhibits import fonts
from testyield.exhibits.figures import Plot, new_figure

NAME = "Иванов 王伟"


@pytest.mark.parametrize("installed", [True, False])
def test_any_script_shows(tmp_path, monkeypatch, installed):
    monkeypatch.setattr(fonts, "_font_with", fonts._font_with.__wrapped__)
    if not installed:
        own = [font for font in fontManager.ttflist if "mpl-data" in font.fname]
        monkeypatch.setattr(fontManager, "ttflist", own)
    elif not fonts._font_with("王"):
        pytest.skip("No Chinese font is installed")
    figure, (axes,) = new_figure()
    axes.plot([0, 1], label=NAME)
    axes.set(title=NAME, xlabel=NAME)
    axes.set_yticks([0, 1], ["a", NAME])
    shown = [axes.annotate(NAME, (0.5, 0.5)), *axes.legend().get_texts()]
    with warnings.catch_warnings(action="error"):
        Plot({}, figure, [NAME]).write([tmp_path / "f.png", tmp_path / "f.pdf"], False)
    texts = {text.get_text() for text in (*shown, axes.get_yticklabels()[1], *figure.texts)}
    assert texts == {NAME if installed else "Иванов U+738BU+4F1F"}
