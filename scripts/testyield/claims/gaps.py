"""What a claims folder, or one of its files, lacks to give a cohort."""

from collections.abc import Iterator, Sequence

from testyield.claims.folder import ANNUAL, BIRTH, CLAIM_CODES, MAP_IT, ClaimsTable, Folder
from testyield.claims.layouts import ROLES, SETTING
from testyield.errors import InputError


def problems(folder: Folder, coverage: bool) -> list[InputError]:
    """All that keeps the folder from giving a cohort. `coverage` asks for enrolment data."""
    found = folder.refused + [gap for table in folder.tables for gap in gaps(table, folder)]
    found += _missing_files(folder)
    if coverage and folder.of("people") and not folder.of("periods"):
        found += _missing_enrolment(folder)
    return found


def _missing_files(folder: Folder) -> Iterator[InputError]:
    wanted = {
        "carrier lines (a patient, a date, a procedure code and a doctor)": folder.of("lines"),
        "hospital stays (a patient, an admission date and diagnoses)": folder.stays,
        "beneficiaries' birth dates or ages": [t for t in folder.of("people") if t.has(*BIRTH)],
    }
    remedy = f"Add the file, or map its columns in {SETTING}. `testyield inspect` shows each file."
    for what, tables in wanted.items():
        if not tables:
            yield InputError(folder.path, f"no file holds {what}", remedy)
    if folder.of("encounters") and not any(t.has("line_diagnosis") for t in folder.of("details")):
        yield InputError(folder.path, "no file holds the encounters' diagnoses", remedy)
    kinds_of_id = {table.has("patient") for table in folder.of("lines", "claims", "people")}
    if len(kinds_of_id) > 1 and not folder.of("patient_ids"):
        cause = "some files name patients by EHIC and others by BENE_ID, so they do not link"
        yield InputError(folder.path, cause, "Add a table with just these two columns.")


def _missing_enrolment(folder: Folder) -> Iterator[InputError]:
    remedy = (
        "Add the enrolment data, or set testing.cohort.fee_for_service to false if the claims "
        "are of fee-for-service patients alone."
    )
    enrolled = [table for table in folder.of("people") if table.has("entitlement", "part_a_months")]
    if not enrolled:
        yield InputError(folder.path, "no file says who had Parts A and B", remedy)
    for table in enrolled:
        if not table.has("managed", "managed_months"):
            cause = "it does not say who had Medicare Advantage, as HMO_IND_01 to 12 would"
            yield InputError(table.path, cause, remedy)


def gaps(table: ClaimsTable, folder: Folder) -> list[InputError]:
    """What the file lacks for its role."""
    found = [_no_column(table, keys) for keys in _needs(table, folder) if not table.has(*keys)]
    if table.source == "inpatient" and not table.has("claim_type", "hospital") and not table.named:
        cause = "nothing tells its hospital stays from stays in a nursing home"
        remedy = (
            "Export the claim type or the provider number or, if it holds hospital stays alone, "
            "put `inpatient` in its name."
        )
        found.append(InputError(table.path, cause, remedy))
    if table.role == "people":
        found += _missing_year_or_months(table)
    return found


def _needs(table: ClaimsTable, folder: Folder) -> Iterator[Sequence[str]]:
    """Groups of fields. The file must have one field of each."""
    if table.role:
        yield from ROLES[table.role].get("needs", ())
    if table.source == "inpatient":
        yield ["admitted", "start"]
    if table.role == "lines" and folder.is_split and not table.has(*CLAIM_CODES):
        yield ["claim"]
    if table.has("adjustment") and table.role in ("lines", "claims"):
        yield ["claim"]
    if table.has("part_a_months") and not table.has("entitlement"):
        yield ["part_b_months"]


def _no_column(table: ClaimsTable, keys: Sequence[str]) -> InputError:
    names = [name for key in keys for name in table.layout.columns.get(key, ())]
    like = f", such as {names[0].upper().replace('{N}', '1')}" if names else ""
    cause = f"it holds {ROLES[str(table.role)]['holds']}, but no column for `{keys[0]}`{like}"
    return InputError(table.path, cause, MAP_IT)


def _missing_year_or_months(table: ClaimsTable) -> Iterator[InputError]:
    by_year = table.has(*ANNUAL) or set(table.flags) - set(table.first_dates)
    if by_year and not table.has("year") and table.year is None:
        cause = "neither a column nor the file's name says which year it describes"
        yield InputError(table.path, cause, "Put the year, and no other, in its name.")
    for key in ("entitlement", "managed"):
        months = set(table.columns.get(key, ())) - {0}
        if months and months != set(range(1, 13)):
            cause = f"the columns for `{key}` do not cover the twelve months"
            yield InputError(table.path, cause, "Export all twelve.")
