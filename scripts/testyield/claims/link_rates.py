"""Whether each file's patients are those of the beneficiary files, year by year.

CMS encrypts ids anew for each agreement. A hospital file with other ids links to no visit, and
makes every test negative. The rates come from each profile's sample of patients.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import duckdb
import pyarrow as pa

from testyield.claims.folder import BIRTH, ClaimsTable
from testyield.claims.profile import FileProfile
from testyield.errors import InputError

# Fewer patients tell too little. Next year's beneficiaries may be few of this year's.
_ENOUGH, _ENOUGH_BENEFICIARIES = 20, 200
_NONE, _MOST, _NEARLY_ALL = 0.005, 0.5, 0.9


@dataclass(frozen=True)
class LinkRate:
    """The `share` of a file's patients of a `year`, or of any if that is 0, who are beneficiaries.
    For a beneficiary file, it is the share who are in that of the year before."""

    table: ClaimsTable
    year: int
    share: float

    @property
    def of_claims(self) -> bool:
        return not _lists_beneficiaries(self.table)

    @property
    def when(self) -> str:
        return f" of {self.year}" if self.year else ""

    @property
    def words(self) -> str:
        """Rounded, so that no count follows from it."""
        rounded = 5 * round(20 * self.share)
        return {0: "almost none", 100: "nearly all"}.get(rounded, f"about {rounded}%")


def links(
    people: duckdb.DuckDBPyRelation,
    connection: duckdb.DuckDBPyConnection,
    profiles: Sequence[FileProfile],
    min_cell: int,
) -> list[LinkRate]:
    """`people` has the columns patient, year and birth. Years that it lacks are not judged."""
    ids = {patient for p in profiles for _, sample in p.sample for patient in sample}
    sampled = connection.from_arrow(pa.table({"patient": pa.array(list(ids), pa.string())}))
    born = people.filter("birth IS NOT NULL").set_alias("people")
    rows = born.join(sampled, "patient", "semi").aggregate("patient, list(coalesce(year, 0))")
    years_of = dict(rows.fetchall())
    years = {year for p in profiles if _lists_beneficiaries(p.table) for year, _ in p.sample}
    found = []
    for profile in profiles:
        for year, sample in profile.sample:
            if not _lists_beneficiaries(profile.table):
                judged = len(sample) >= max(_ENOUGH, min_cell) and (not year or {0, year} & years)
                linked = sum(patient in years_of for patient in sample)
            else:
                judged = len(sample) >= max(_ENOUGH_BENEFICIARIES, min_cell) and year - 1 in years
                linked = sum(year - 1 in years_of.get(patient, ()) for patient in sample)
            if judged:
                found.append(LinkRate(profile.table, year, linked / len(sample)))
    return found


def link_faults(found: Sequence[LinkRate]) -> list[InputError]:
    """A file with other ids than the rest. If none links, the attrition table says so."""
    claims = [link for link in found if link.of_claims]
    if not any(link.share >= _MOST for link in claims):
        return []
    remedy = (
        "Its ids may be of another agreement, or spelt otherwise. Export it with the same ids, or "
        "take it out of the folder."
    )
    cause = "almost none of its patients{} are in the beneficiary files"
    unlinked = [link for link in claims if link.share < _NONE]
    return [InputError(link.table.path, cause.format(link.when), remedy) for link in unlinked]


def link_notes(found: Sequence[LinkRate]) -> list[str]:
    notes = []
    if weak := [link for link in found if link.of_claims and link.share < _NEARLY_ALL]:
        weakest = sorted(weak, key=lambda link: link.share)[:6]
        shares = ", ".join(
            f"{link.words} of those{link.when} in {link.table.name}" for link in weakest
        )
        notes.append(
            f"Not all patients are in the beneficiary files: {shares}. That is harmless if those "
            "files are a sample of the patients, but not if some ids are of another agreement."
        )
    if new := sorted({link.year for link in found if not link.of_claims and link.share < _NONE}):
        notes.append(
            f"Almost no beneficiary of {', '.join(map(str, new))} is in the file of the year "
            "before. If the ids change there, history and follow-up break."
        )
    return notes


def link_lines(found: Sequence[LinkRate]) -> list[str]:
    """A line for each file of claims, with its years that link alike together."""
    by_file: dict[str, dict[str, list[str]]] = {}
    for link in found:
        if link.of_claims:
            years = by_file.setdefault(link.table.name, {}).setdefault(link.words, [])
            if link.year:
                years.append(str(link.year))
    return [
        f"{name}: " + "; ".join(f"{w} in {', '.join(y)}" if y else w for w, y in shares.items())
        for name, shares in by_file.items()
    ]


def _lists_beneficiaries(table: ClaimsTable) -> bool:
    return table.role == "people" and table.has(*BIRTH)
