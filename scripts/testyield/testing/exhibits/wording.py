"""What the answers share: figures with their intervals, and the conditions of a verdict."""

from collections.abc import Callable, Iterable, Mapping, Sequence

from testyield.exhibits.summary import Section
from testyield.exhibits.text import dollars
from testyield.status import NOT_COMPUTABLE
from testyield.testing.analyses.turning import Turn
from testyield.testing.exhibits.style import Record

CANNOT = "The data cannot say."
TURNS = "that turns if"
NO_MOTIVE = (
    "No data tell an error of judgement from a threshold that differs for good reason, or from "
    "prejudice."
)


def percent(share: float, digits: int = 1) -> str:
    return f"{share:z.{digits}%}".replace("-", "−")


def whole_percent(share: float) -> str:
    """A share that is neither none nor all is not rounded to either."""
    if 0 < share <= 0.005:
        return "under 1%"
    return "over 99%" if 0.995 <= share < 1 else percent(share, 0)


def about(count: float) -> str:
    """An expected count, to three digits at most."""
    return f"{float(f'{count:.3g}'):z,.0f}".replace("-", "−")


def _setting(share: float) -> str:
    return f"{100 * share:.3g}%"


ASSUMPTIONS: dict[str, tuple[str, Callable[[float], str]]] = {
    "fp": ("false positive rate", _setting),
    "sensitivity": ("sensitivity", _setting),
    "threshold": ("threshold", _setting),
    "vsl": ("value of a life", dollars),
    "benefit_share": ("benefit of treatment", lambda share: f"{_setting(share)} of a life"),
    "harm_share": ("harm of treatment", lambda share: f"{_setting(share)} of a life"),
    "test_cost": ("cost of a test", dollars),
    "treatment_cost": ("cost of treatment", dollars),
    "scale": ("scale", "{:.2f}".format),
}


def paragraph(sentences: Iterable[str]) -> list[str]:
    """A section's paragraphs: one, or none if there is nothing to say."""
    text = " ".join(sentences)
    return [text] if text else []


def unanswered(heading: str, cause: str, text: Sequence[str] = (), lead: str = CANNOT) -> Section:
    return Section(heading, lead, text, status=NOT_COMPUTABLE, sureness=cause)


def figure_of(row: Record, estimate: str, low: str = "low", high: str = "high") -> Record:
    """Three of the row's values, under the keys that `with_interval` reads."""
    return {"estimate": row[estimate], "low": row[low], "high": row[high]}


def with_interval(figure: Record, form: Callable[[float], str], preface: str = "") -> str:
    if figure["low"] is None:
        return f"{form(figure['estimate'])} (no interval can be given)"
    return f"{form(figure['estimate'])} ({preface}{form(figure['low'])} to {form(figure['high'])})"


def more_or_fewer(change: Record, form: Callable[[float], str], noun: str) -> str:
    """Such as `4% more tests (1% fewer to 9% more)`."""

    def signed(value: float) -> str:
        size = form(abs(value))
        return f"{size} {'fewer' if value < 0 and size != form(0) else 'more'}"

    figure, interval = with_interval(change, signed).split(" (")
    return f"{figure} {noun} ({interval}"


def conditional(verdict: str, turns: Sequence[Turn], together: Mapping[str, float]) -> str:
    """One sentence, with the verdict and each assumption that would overturn it, or else the values
    that would do so `together`."""
    clauses = []
    for turn in turns:
        words, form = ASSUMPTIONS[turn.assumption]
        side = "below" if turn.value < turn.assumed else "above"
        source = "estimated" if turn.assumption == "scale" else "assumed"
        clauses.append(
            f"the {words} is {side} {form(turn.value)} ({form(turn.assumed)} is {source})"
        )
    if together and not clauses:
        each = ((*ASSUMPTIONS[key], value) for key, value in together.items())
        clauses = [" and ".join(f"the {words} is {form(value)}" for words, form, value in each)]
    return f"{verdict}; {TURNS} {', or if '.join(clauses)}." if clauses else f"{verdict}."
