"""The names of the visit table's columns. Any that is not one of these is a covariate."""

import glob

ROLES = (
    *("patient", "date", "doctor", "site", "within"),
    *("tested", "positive", "missed", "missed_later"),
)
# What the claims' cohort has beside its covariates, for `testing.sql` and the like to use.
DESCRIPTIVE = ("workup", "age", "state", "year", "hospital")
# What claims have as flags: each one's level, and that of the patients who have none of them.
OF_CLAIMS = {
    "race": ({"black": "Black", "asian": "Asian", "hispanic": "Hispanic"}, "White or other"),
    "sex": ({"female": "Female"}, "Male"),
}
# What no model uses is kept as `name (kind)`.
KINDS = ("role", "group", "protocol", "score", "cohort")
# What a protocol says. The last two are `unknown`.
# At the last, its first test would have settled it, and was not done.
ADVICE = ("test", "no_test", "unknown", "not_done")
_RENAMED = " (covariate)"


def aside(name: str, kind: str = "role") -> str:
    return f"{name} ({kind})"


def is_covariate(column: str) -> bool:
    return column not in ROLES and not column.endswith(tuple(aside("", kind) for kind in KINDS))


def without_covariates(*but: str) -> list[str]:
    """Patterns for the columns that are no covariates, and for those that hold these groups."""
    keys = [group.casefold() for group in but]
    flags = [flag for key in keys if key in OF_CLAIMS for flag in OF_CLAIMS[key][0]]
    own = (glob.escape(covariate_name(key)) for key in keys)
    return [*ROLES, *(aside("*", kind) for kind in KINDS), *own, *flags]


def covariate_name(name: str) -> str:
    """A covariate cannot take the name of a column that the workflow writes."""
    return name if is_covariate(name.casefold()) else name + _RENAMED


def shown_name(column: str) -> str:
    """It is published under its own name, unless a reader would take that for the role."""
    own = column.removesuffix(_RENAMED)
    is_role = own.casefold() in ROLES and own.casefold() not in ("within", "missed", "missed_later")
    return column if is_role else own
