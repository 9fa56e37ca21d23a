"""The model's answers in words that need no economics. None says more than its interval does."""

from collections.abc import Callable, Mapping, Sequence

from testyield.exhibits.summary import Section
from testyield.exhibits.text import dollars, listed
from testyield.status import NOT_COMPUTABLE, OK, WEAK
from testyield.testing.analyses.costs import BELOW_ZERO
from testyield.testing.analyses.headline import ANY
from testyield.testing.analyses.misweighting import FINDINGS
from testyield.testing.analyses.turning import assumptions, by_rate, together, turns
from testyield.testing.data.calibration import Calibration
from testyield.testing.exhibits.style import Record, Style, capital
from testyield.testing.exhibits.wording import (
    ASSUMPTIONS,
    CANNOT,
    NO_MOTIVE,
    about,
    conditional,
    more_or_fewer,
    paragraph,
    percent,
    unanswered,
    whole_percent,
    with_interval,
)

NAMED = 3
SURENESS = {
    OK: "It rests on a model of how {doctors} decide, which fits these data.",
    WEAK: "It rests on a model of how {doctors} decide, and the warnings give cause for doubt.",
    NOT_COMPUTABLE: "The model cannot be fitted to these data. The warnings say why.",
}
UNSEEN = "It depends on what {doctors} see and the records do not, which these data cannot measure."
REFUTED = "It rests on a false positive rate that these data refute."
INTERVAL = "95% interval "


def overtesting(
    headline: Record, lead: Record, sweep: Mapping[str, Sequence[float]], style: Style
) -> Section:
    """`lead` is the estimates.json of the leading spec. Without τ*, the answer is the threshold."""
    doctors, test = style.plural("doctor"), style.words["test"]
    judged = "threshold" not in headline["lacks"]
    heading = f"Do {doctors} overtest?" if judged else f"At what risk do {doctors} test?"
    if is_refuted(headline):
        return _without_model(heading, headline["warnings"][0], [], headline, style)
    if headline["spec"] is None:
        return _without_model(heading, CANNOT, _range_over_scale(headline, style), headline, style)
    mean, share = headline["tau_mean"], headline["share_overtesting"]
    average = (
        f"The average {style.words['doctor']} orders the {test} when its chance of being positive "
        "is above"
    )
    unseen = _unseen(headline, lead, style)
    if not judged:
        answer = f"{average} {with_interval(mean, percent, INTERVAL)}."
        spread = with_interval(headline["tau_sd"], percent)
        text = [f"Their thresholds have a standard deviation of {spread}."]
        return _answered(heading, answer, text, mean["status"], style, unseen)

    answer = _verdict(headline, lead["scale"], sweep, doctors)
    answer += f" The estimate is {with_interval(share, whole_percent, INTERVAL)}."
    text = [
        f"{average} {with_interval(mean, percent)}.",
        f"To overtest is to order it when that chance is below {percent(headline['tau_star'])}, "
        "where it is just worth doing.",
        f"Ending that would avoid {with_interval(headline['tests_avoided'], about)} "
        f"{style.plural('test')} and lose {with_interval(headline['positives_lost'], about)} "
        f"positives{_worth(headline['cost_overtesting'], ', so overtesting costs')}.",
        *_below_zero(headline, "cost_overtesting"),
        *_half(headline["flips"]),
    ]
    return _answered(heading, answer, paragraph(text), share["status"], style, unseen)


def misjudged_factors(headline: Record, lead: Record, style: Style) -> Section:
    """`lead` is the estimates.json of the spec whose Table 2 gave the findings. The factors stand
    in the answer itself only if their status is ok."""
    heading, found = "Which risk factors do they misjudge?", headline["misweighted"]
    if headline["spec"] is None and not found:
        return _without_model(heading, CANNOT, [], headline, style)
    if not found and lead["p_any_misweighting"] is None:
        return unanswered(heading, "Too few risk factors are recorded.")
    status = OK if headline["misweighted_status"] == OK else WEAK
    text = []
    if not found:
        answer = "None is found under every reading of the data, which does not rule it out."
    elif status == OK:
        answer = _held_to(found, headline, style)
    else:
        answer, text = "Perhaps some, on a doubtful model.", [_held_to(found, headline, style)]
    if len(found) > sum(len(names) for names in _sides(found, style)):
        text.append(f"In all, {len(found)} risk factors are found to matter so.")
    if unnamed := headline["misweighted_not_named"]:
        text.append(
            f"Table 2 has {unnamed} {'more ' * bool(found)}that may be chance, or may only show "
            "that the question arises more often for some patients."
        )
    if headline["spec"] is not None:
        text += _correcting(headline, lead, style)
    return _answered(heading, answer, paragraph(text), status, style, NO_MOTIVE)


def _sides(found: Sequence[Record], style: Style) -> list[list[str]]:
    """The clearest of the factors that are underweighted, and of those that are overweighted."""
    return [
        [
            f"{'a higher ' * (not row['is_flag'])}“{style.label(row['covariate'])}”"
            for row in found
            if row["finding"] == finding
        ][:NAMED]
        for finding in FINDINGS
    ]


def _held_to(found: Sequence[Record], headline: Record, style: Style) -> str:
    others = "their benefit and harm warrant" if headline["stakes_by_patient"] else "others"
    pairs = zip(_sides(found, style), ("only at a higher", "at a lower"), strict=True)
    sentences = (
        f"Patients with {listed(names).replace(' and “', ' or “')} are tested {side} risk than "
        f"{others}."
        for names, side in pairs
        if names
    )
    return " ".join(sentences)


def is_refuted(headline: Record) -> bool:
    return bool(headline["calibration"]["fp"] > headline["largest_fp"])


def _correcting(headline: Record, lead: Record, style: Style) -> list[str]:
    tests = style.plural("test")
    more = {
        end: value and value / lead["n_tested"]
        for end, value in headline["tests_added"].items()
        if end != "status"
    }
    stakes = (
        "At the benefit and harm that are given for each patient"
        if headline["stakes_by_patient"]
        else "If all patients have the same benefit and harm"
    )
    text = [
        f"{stakes}, one threshold for all of each {style.words['doctor']}'s patients would order "
        f"{more_or_fewer(more, lambda share: percent(share, 0), tests)} and find "
        f"{more_or_fewer(headline['positives_added'], about, 'positives')}"
        f"{_worth(headline['cost_misweighting'], ', so misjudging costs')}.",
        *_below_zero(headline, "cost_misweighting"),
        f"With no more {tests} than today, it would find "
        f"{more_or_fewer(headline['positives_at_same_tests'], about, 'positives')}"
        f"{_worth(headline['gain_at_same_tests'], ', a gain of')}.",
    ]
    if share := lead.get("share_arising"):
        text.append(
            f"That takes the question to arise at {percent(share, 0)} of {style.plural('visit')}, "
            "which the data barely tell. At more, all of it is larger."
        )
    return text


def _worth(figure: Record, preface: str) -> str:
    return "" if figure["estimate"] is None else f"{preface} {with_interval(figure, dollars)}"


def _below_zero(headline: Record, cost: str) -> list[str]:
    figure = headline[cost]
    if (figure["estimate"] or 0) <= -0.5:
        return [BELOW_ZERO[cost]]
    return ["That cost cannot be told from zero."] * ((figure["low"] or 0) <= -0.5)


def _half(flips: Record) -> list[str]:
    values = [
        f"a {words} of {form(flips[key])}"
        for key, (words, form) in ASSUMPTIONS.items()
        if flips[key] is not None
    ]
    if not values:
        return []
    return [f"Changing one assumption at a time, the estimate passes one half at {listed(values)}."]


def _answered(
    heading: str, answer: str, text: list[str], status: str, style: Style, unseen: str
) -> Section:
    """`unseen` is what bears on the answer, and no check can see."""
    sureness = f"{SURENESS[status].format(doctors=style.plural('doctor'))} {unseen}".strip()
    return Section(heading, answer, text, status=status, sureness=sureness)


def _unseen(headline: Record, lead: Record, style: Style) -> str:
    scale, doctors = lead["spec"]["scale"], style.plural("doctor")
    doubts = []
    if scale == "site":
        doubts.append(f"{doctors} who work together see alike patients in unrecorded ways")
    elif isinstance(scale, Mapping):
        doubts.append(f"{doctors} weight the anchors correctly")
    credited = f"{style.plural('visit')} are credited to the right {style.words['doctor']}"
    if share := headline["misattributed"]:
        credited = f"at least {1 - share:.0%} of {credited}"
    return f"No check can see whether {', or whether '.join([*doubts, credited])}."


def _without_model(
    heading: str, answer: str, text: list[str], headline: Record, style: Style
) -> Section:
    """A range over the scale means that only the scale is lacking."""
    cause = UNSEEN if headline.get("range_over_scale") else SURENESS[NOT_COMPUTABLE]
    sureness = REFUTED if is_refuted(headline) else cause.format(doctors=style.plural("doctor"))
    return unanswered(heading, sureness, text, answer)


def _verdict(
    headline: Record, scale: float, sweep: Mapping[str, Sequence[float]], doctors: str
) -> str:
    verdict, passes = _how_many(headline["share_overtesting"], doctors)
    calibration = Calibration.of(**headline["calibration"], largest_fp=headline["largest_fp"])
    assumed = {**assumptions(calibration), "scale": scale}
    alone = [turn for key in passes for turn in turns(headline[key], assumed, sweep)]
    corners = (together(calibration, by_rate(headline["thresholds"][k]), sweep) for k in passes)
    return conditional(verdict, alone, next(filter(None, corners), {}))


def _how_many(share: Record, doctors: str) -> tuple[str, list[str]]:
    """The verdict, and which of the headline's flips would overturn it."""
    low, high = share["low"], share["high"]
    if low is None or (low < ANY and high >= 0.5):
        return "The data cannot say how many do", []
    if low > 0.5:
        hedge = "" if share["status"] == OK else "On a doubtful model, "
        return capital(f"{hedge}most {doctors} overtest"), ["flips"]
    if low < ANY:
        return "Fewer than half do, and perhaps none", ["flips"]
    if high < 0.5:
        return "Some do, but fewer than half", ["flips_to_none", "flips"]
    return "Some do, and it may be over half", ["flips_to_none"]


def _range_over_scale(headline: Record, style: Style) -> list[str]:
    if not (ranges := headline.get("range_over_scale")):
        return []

    def span(name: str, form: Callable[[float], str]) -> str:
        return " to ".join(dict.fromkeys(form(ranges[name][end]) for end in ("low", "high")))

    text = (
        f"Depending on how much {style.plural('doctor')} see that the data do not, their mean "
        f"threshold is {span('tau_mean', percent)}"
    )
    if "share_overtesting" in ranges:
        text += f", and {span('share_overtesting', '{:.0%}'.format)} of them overtest"
    if cost := ranges.get("cost_overtesting"):
        text += f", at a cost of {span('cost_overtesting', dollars)}"
    if fp := headline["calibration"]["fp"]:
        text += f", if the false positive rate is the assumed {100 * fp:.3g}%"
    return [f"{text}.", *[BELOW_ZERO["cost_overtesting"]] * bool(cost and cost["low"] <= -0.5)]
