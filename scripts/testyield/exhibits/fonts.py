"""Show text in any script: in an installed font that has it, or else as its code points."""

from functools import cache

from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties, findfont, fontManager, get_font
from matplotlib.text import Text


def missing(char: str) -> bool:
    """Whether the figures' own font lacks it."""
    if char.isascii() or not char.isprintable():
        return False
    return not get_font(findfont(FontProperties())).get_char_index(ord(char))


def legible(text: str) -> tuple[str, list[str]]:
    """The text as it can be shown, and the further fonts that it needs."""
    fonts = {char: _font_with(char) for char in dict.fromkeys(text) if missing(char)}
    absent = {ord(char): f"U+{ord(char):04X}" for char, font in fonts.items() if not font}
    return text.translate(absent), [font for font in dict.fromkeys(fonts.values()) if font]


def make_legible(figure: Figure) -> None:
    # A tick's text is written anew at each drawing, so its axis must hold the change.
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        labels = [label.get_text() for label in axis.get_ticklabels()]
        if (shown := [legible(label)[0] for label in labels]) != labels:
            axis.set_ticks(axis.get_ticklocs(), shown)
    for text in figure.findobj(Text):
        words, fonts = legible(text.get_text())
        text.set(text=words, fontfamily=[*text.get_fontfamily(), *fonts])


@cache
def _font_with(char: str) -> str:
    """TrueType comes first, as it embeds best. The Last Resort font has only boxes."""
    plain = [font for font in fontManager.ttflist if font.style == "normal" and font.weight == 400]
    for font in sorted(plain, key=lambda font: (not font.fname.endswith(".ttf"), font.name)):
        if "LastResort" not in font.fname and get_font(font.fname).get_char_index(ord(char)):
            return font.name
    return ""
