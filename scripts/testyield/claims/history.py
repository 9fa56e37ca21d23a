"""When each condition became known, by the rule of its code list."""

from testyield.claims.bits import Bits
from testyield.claims.codes import SOURCES


def events(bits: Bits, bills: str) -> str:
    """SQL for the rows of `bills`, with the words known0, known1, ...: the conditions that a
    patient is known to have once the bill has ended. More rows mark each second claim."""
    known = ", ".join(f"{_by_source(bits, 'once', w)} AS known{w}" for w in bits.words)
    seen = ", ".join(f"{_by_source(bits, 'twice', w)} AS seen{w}" for w in bits.words)
    spans = sorted({c.within_days for c in bits.conditions.values() if c.twice})
    confirmed = []
    for w in bits.words:
        earlier = ["0::UBIGINT"]
        for days in spans:
            names = [n for n, c in bits.conditions.items() if c.twice and c.within_days == days]
            if mask := bits.word(names, w):
                earlier.append(f"""({mask}::UBIGINT & coalesce(bit_or(seen{w}) OVER (
                    PARTITION BY patient ORDER BY day
                    RANGE BETWEEN {days} PRECEDING AND 1 PRECEDING), 0))""")
        confirmed.append(f"seen{w} & ({' | '.join(earlier)}) AS known{w}")
    return f"""
        SELECT *, {known} FROM {bills}
        UNION ALL BY NAME
        SELECT *, 'carrier' AS source, "end" AS start, {bits.each("0::UBIGINT AS bits{w}")}
        FROM (SELECT patient, "end", {", ".join(confirmed)}
            FROM (SELECT patient, "end", "end" - DATE '1970-01-01' AS day,
                    {bits.each("bit_or(seen{w}) AS seen{w}")}
                FROM (SELECT patient, "end", {seen} FROM {bills})
                WHERE {bits.any_of("seen{w}")} GROUP BY patient, "end"))
        WHERE {bits.any_of("known{w}")}"""


def _by_source(bits: Bits, rule: str, w: int) -> str:
    """Word `w` of a bill, with only the conditions that have its source under `once` or `twice`."""
    names = {
        source: [name for name, c in bits.conditions.items() if source in getattr(c, rule)]
        for source in SOURCES
    }
    names["flags"] = list(bits.conditions) if rule == "once" else []
    cases = (f"WHEN '{source}' THEN {bits.word(names[source], w)}::UBIGINT" for source in names)
    return f"(bits{w} & CASE source {' '.join(cases)} END)"
