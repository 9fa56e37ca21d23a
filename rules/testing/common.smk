# The settings, paths and input functions that the testing study's rules share.

from testyield.claims.listing import are_simulated, claims_files
from testyield.readers.descriptions import given_names
from testyield.testing import settings as testing_settings

TESTING = SETTINGS["testing"]
checked(testing_settings.check, TESTING)

SPECS = {spec["name"]: spec for spec in TESTING["specs"]}
CLAIMS = TESTING["claims"]
USER_CLAIMS = checked(claims_files, CLAIMS["path"]) if CLAIMS["path"] else {}
TESTING_SOURCE = TESTING["visits"]["path"] or CLAIMS["path"]
VISIT_TABLE = "results/testing/private/visits.parquet"
VISIT_FLOW = "results/testing/private/cohort.json"
MATRIX = "results/testing/private/matrix.parquet"
PROPENSITY = "results/testing/private/propensity.parquet"
PROBIT = "results/testing/private/probit.parquet"
COUNTED = "results/testing/private/counted.parquet"
CHECKS = "results/testing/private/checks.parquet"
NORMAL_PATH = "results/testing/private/normal/fp~{fp}/sensitivity~{true_positive}.parquet"
SITE_SCALE = "results/testing/private/site_scale.parquet"
FIT = "results/testing/private/fits/{spec}/marginal~{marginal}{scale}/"
CALIBRATION = TESTING["calibration"]
FP_RATES = [float(fp) for fp in testing_settings.values(TESTING, "fp")]
GRID_FOLDERS, GRID = testing_settings.grid(TESTING)
STYLE = {
    "simulated": not TESTING_SOURCE or are_simulated(USER_CLAIMS),
    "min_cell": MIN_CELL,
    "words": TESTING["words"],
    "labels": TESTING["labels"],
}
HEADLINE = "results/testing/headline.json"
EVIDENCE = "results/testing/evidence/evidence.json"
HALVES = "results/testing/private/fits/{spec}/halves.parquet"


wildcard_constraints:
    spec="|".join(SPECS),
    marginal=NUMBER,
    fp=NUMBER,
    true_positive=NUMBER,
    scale=f"(?:/scale~{NUMBER})?",


def claims_file_inputs(wildcards):
    return user_files(USER_CLAIMS[wildcards.file].inputs)(wildcards)


def claims_file_reading(wildcards):
    """Without what concerns covariates or other files, which must not have this one read again."""
    reading = {k: v for k, v in SETTINGS["reading"].items() if k not in ("levels", "numbers")}
    path = Path(USER_CLAIMS[wildcards.file].inputs[0])
    return reading | {"names": given_names(path, reading["names"])}


def own_spec(wildcards):
    return SPECS[wildcards.spec]


def fit_settings(wildcards):
    """A spec, with the marginal share and the scale of the path in place of its own."""
    values = cell_values(wildcards)
    return own_spec(wildcards) | {k: values[k] for k in ("marginal", "scale") if k in values}


def site_scale(wildcards):
    return SITE_SCALE if fit_settings(wildcards)["scale"] == "site" else []


# The inputs of a rule that fits equation 13.
BEFORE_OUTCOME = {"visits": MATRIX, "propensity": PROPENSITY, "checks": CHECKS, "site": site_scale}


def fit_folder(spec, marginal=None, scale=None):
    share = spell(SPECS[spec]["marginal"] if marginal is None else marginal)
    ending = share if scale is None else f"{share}/scale~{spell(scale)}"
    return FIT.format(spec=spec, marginal=ending, scale="")


def normal_path(fp, sensitivity=CALIBRATION["sensitivity"]):
    return NORMAL_PATH.format(fp=spell(fp), true_positive=spell(sensitivity))


def fit_files(spec, rates=(), halves=False):
    """A spec's own fit. The normal model has one for each false positive rate in `rates` too, and
    the linear one needs its `halves` for cross-validation."""
    files = {"visits": MATRIX, "checks": CHECKS}
    if SPECS[spec]["model"] == "normal":
        paths = map(normal_path, [CALIBRATION["fp"], *rates])
        return files | {"probit": PROBIT, "paths": list(dict.fromkeys(paths))}
    files |= {step: f"{fit_folder(spec)}{step}.parquet" for step in ("outcome", "model")}
    files |= {"halves": HALVES.format(spec=spec)} if halves else {}
    return files | {"propensity": PROPENSITY}


def fitted(**needs):
    """Named inputs for the fit of {spec}. Those of the other model are empty."""

    def find(name):
        return lambda wildcards: fit_files(wildcards.spec, **needs).get(name, [])

    return {name: find(name) for spec in SPECS for name in fit_files(spec, **needs)}


def every_fit():
    each = enumerate(map(fit_files, SPECS))
    return {f"{step}_{place}": path for place, files in each for step, path in files.items()}


def cell_values(wildcards):
    return checked(testing_settings.cell_values, wildcards)


def fit_of_cell(spec, swept):
    """All that a cell reads: the linear model's ledger, or the normal model's path."""
    values = CALIBRATION | swept
    if SPECS[spec]["model"] == "normal":
        return normal_path(values["fp"], values["sensitivity"])
    return f"{fit_folder(spec, values['marginal'], values.get('scale'))}ledger.parquet"


def cell_fit(wildcards):
    checked(testing_settings.check_spec, fit_settings(wildcards), "The requested path")
    return fit_of_cell(wildcards.spec, cell_values(wildcards))


def batch_spec(wildcards):
    return SPECS[wildcards.folder.partition("/")[0]]


def batch_fits(wildcards):
    spec = batch_spec(wildcards)
    firsts = (f"{wildcards.folder}/{cells[0]}" for cells in testing_settings.by_fit(spec, GRID))
    return [fit_of_cell(spec["name"], testing_settings.path_values(cell)) for cell in firsts]


def cell_calibration(wildcards):
    """Only what the path does not set, so that changing the rest leaves the cell alone."""
    swept = cell_values(wildcards)
    return {key: value for key, value in CALIBRATION.items() if key not in swept}


def baseline_cell(spec):
    values = map(spell, (SPECS[spec]["marginal"], CALIBRATION["fp"], CALIBRATION["vsl"]))
    return "results/testing/sweep/{}/marginal~{}/fp~{}/vsl~{}.json".format(spec, *values)


def batches(pattern, total, size):
    """The paths that cover the numbers from 1 to `total`. Other wildcards stay open."""
    firsts = range(1, total + 1, size)
    lasts = [min(first + size - 1, total) for first in firsts]
    return expand(pattern, zip, first=firsts, last=lasts, allow_missing=True)
