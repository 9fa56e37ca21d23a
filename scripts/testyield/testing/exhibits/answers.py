"""The model's answers in words that need no economics. None says more than its interval does."""

from collections.abc import Callable, Mapping
from typing import Any

from testyield.exhibits.summary import Section
from testyield.exhibits.text import dollars, listed
from testyield.status import NOT_COMPUTABLE, OK, WEAK
from testyield.testing.exhibits.style import Style, capital

Record = Mapping[str, Any]
NAMED = 3
SURENESS = {
    OK: "It rests on a model of how {doctors} decide, which fits these data.",
    WEAK: "It rests on a model of how {doctors} decide, and the warnings give cause for doubt.",
    NOT_COMPUTABLE: "The model cannot be fitted to these data. The warnings say why.",
}
UNSEEN = "It depends on what {doctors} see and the records do not, which these data cannot measure."
CANNOT = "The data cannot say."


def overtesting(headline: Record, style: Style) -> Section:
    doctors, test = style.plural("doctor"), style.words["test"]
    heading, share = f"Do {doctors} overtest?", headline["share_overtesting"]
    if headline["spec"] is None:
        return _unanswered(heading, _range_over_scale(headline, doctors), headline, style)
    answer = (
        f"{_how_many(share, doctors)} The estimate is "
        f"{_figure(share, '{:.0%}'.format, '95% interval ')}, at a cost of "
        f"{_figure(headline['cost_overtesting'], dollars)}."
    )
    if headline["cost_overtesting"]["estimate"] <= -0.5:
        answer += (
            f" The cost is below zero because some of the extra {style.plural('test')} go to "
            "patients whose risk they underrate."
        )
    text = (
        f"To overtest is to order the {test} when its chance of being positive is below "
        f"{headline['tau_star']:.1%}, where it just pays for its costs and harms. The average "
        f"{style.words['doctor']} orders it above {_figure(headline['tau_mean'], '{:.1%}'.format)}."
    )
    return _answered(heading, answer, [text], share["status"], style)


def misjudged_factors(headline: Record, lead: Record, style: Style) -> Section:
    """`lead` is the estimates.json of the spec whose Table 2 gave the findings."""
    heading, cost = "Which risk factors do they misjudge?", headline["cost_misweighting"]
    found = headline["misweighted"]
    firm = [row for row in found if row["at_every_scale"]] or found
    sides, named = [], 0
    for finding, amount in (("underweighted", "too little"), ("overweighted", "too much")):
        names = [f"“{style.label(r['covariate'])}”" for r in firm if r["finding"] == finding]
        sides += [f"{amount} weight to {listed(names[:NAMED])}"] * bool(names)
        named += len(names[:NAMED])
    if sides:
        answer = f"They give {', and '.join(sides)}."
    elif headline["spec"] is None:
        return _unanswered(heading, [], headline, style)
    elif lead["p_any_misweighting"] is None:
        cause = "Too few risk factors are recorded."
        return Section(heading, CANNOT, status=NOT_COMPUTABLE, sureness=cause)
    elif lead["p_any_misweighting"] < 0.05:
        answer = "They misjudge some, but the data cannot tell which."
    else:
        answer = "The data show none, which does not rule it out."
    text = [f"In all, {len(found)} risk factors are found misjudged."] * (len(found) > named)
    if headline["spec"] is not None:
        opening = "Misjudging patients' risk costs"
        if cost["low"] is None or cost["low"] <= 0:
            opening = "The cost of misjudging cannot be told from zero. The estimate is"
        text.append(f"{opening} {_figure(cost, dollars, '95% interval ')}.")
    status = WEAK if cost["status"] == NOT_COMPUTABLE else cost["status"]
    return _answered(heading, answer, [" ".join(text)] * bool(text), status, style)


def _answered(heading: str, answer: str, text: list[str], status: str, style: Style) -> Section:
    sureness = SURENESS[status].format(doctors=style.plural("doctor"))
    return Section(heading, answer, text, status=status, sureness=sureness)


def _unanswered(heading: str, text: list[str], headline: Record, style: Style) -> Section:
    """A range over the scale means that only the scale is lacking."""
    cause = UNSEEN if headline.get("range_over_scale") else SURENESS[NOT_COMPUTABLE]
    sureness = cause.format(doctors=style.plural("doctor"))
    return Section(heading, CANNOT, text, status=NOT_COMPUTABLE, sureness=sureness)


def _how_many(share: Record, doctors: str) -> str:
    low, high = share["low"], share["high"]
    if low is None:
        return "The data cannot say how many do."
    if low > 0.5:
        hedge = "" if share["status"] == OK else "On a doubtful model, "
        return capital(f"{hedge}most {doctors} overtest.")
    # A lower end that is printed as 0% shows nobody.
    if low >= 0.005:
        return (
            "Some do, but fewer than half." if high < 0.5 else "Some do, and it may be over half."
        )
    return (
        "Fewer than half do, and perhaps none."
        if high < 0.5
        else "The data cannot say how many do."
    )


def _figure(figure: Record, form: Callable[[float], str], preface: str = "") -> str:
    if figure["low"] is None:
        return f"{form(figure['estimate'])} (no interval can be given)"
    return f"{form(figure['estimate'])} ({preface}{form(figure['low'])} to {form(figure['high'])})"


def _range_over_scale(headline: Record, doctors: str) -> list[str]:
    if not (ranges := headline.get("range_over_scale")):
        return []
    share, cost = ranges["share_overtesting"], ranges["cost_overtesting"]
    return [
        f"Depending on how much {doctors} see that the data do not, from {share['low']:.0%} to "
        f"{share['high']:.0%} of them overtest, at a cost of {dollars(cost['low'])} to "
        f"{dollars(cost['high'])}."
    ]
