"""When each condition became known, by the rule of its code list."""

from collections.abc import Callable

from testyield.claims.bits import Bits
from testyield.claims.codes import SOURCES, Condition
from testyield.claims.staging import SOURCE


def events(bits: Bits, bills: str) -> str:
    """SQL for the rows of `bills`, with the words known0, known1, ...: the conditions that a
    patient is known to have once the bill has ended. More rows mark each second claim."""
    once = [
        _by_source(bits, lambda condition, source: source in condition.once, w, flags=True)
        for w in bits.words
    ]
    known = ", ".join(f"{word} AS known{w}" for w, word in enumerate(once))
    words = bits.each("bits{w}")
    own = 'patient, source, start, "end", arrived, drg, hospital, emergency'
    sql = f"SELECT {own}, {words}, {known} FROM {bills}"
    spans = {c.within_days for c in bits.conditions.values() if c.twice}
    if not spans:
        return sql
    twice = [
        _by_source(bits, lambda condition, source: source in condition.twice, w, flags=False)
        for w in bits.words
    ]
    confirmed = []
    for w in bits.words:
        earlier = ["0::UBIGINT"]
        for days in sorted(spans):
            names = [n for n, c in bits.conditions.items() if c.twice and c.within_days == days]
            if mask := bits.split(bits.of(names))[w]:
                earlier.append(f"""({mask}::UBIGINT & coalesce(bit_or(seen{w}) OVER (
                    PARTITION BY patient ORDER BY day
                    RANGE BETWEEN {days} PRECEDING AND 1 PRECEDING), 0))""")
        confirmed.append(f"seen{w} & ({' | '.join(earlier)}) AS known{w}")
    seen = ", ".join(f"bit_or({word}) AS seen{w}" for w, word in enumerate(twice))
    return f"""{sql} UNION ALL
        SELECT patient, {SOURCE["carrier"]}, "end", "end", NULL, NULL, NULL, false,
            {bits.each("0::UBIGINT")}, {bits.each("known{w}")}
        FROM (SELECT patient, "end", {", ".join(confirmed)}
            FROM (SELECT patient, "end", "end" - DATE '1970-01-01' AS day, {seen} FROM {bills}
                WHERE {" OR ".join(f"{word} <> 0" for word in twice)} GROUP BY patient, "end"))
        WHERE {" OR ".join(f"known{w} <> 0" for w in bits.words)}"""


def _by_source(bits: Bits, counts: Callable[[Condition, str], bool], w: int, flags: bool) -> str:
    """Word `w` of a bill, with only the conditions for which its source `counts`."""
    masks = {
        source: bits.of(name for name, c in bits.conditions.items() if counts(c, source))
        for source in SOURCES
    }
    masks["flags"] = bits.of(bits.conditions if flags else [])
    cases = " ".join(f"WHEN {SOURCE[s]} THEN {bits.split(m)[w]}::UBIGINT" for s, m in masks.items())
    return f"(bits{w} & CASE source {cases} END)"
