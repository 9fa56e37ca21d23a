# The practice-styles study: does a doctor's style carry over between settings?

from testyield.styles.settings import medicare_files
from testyield.styles.study import StylesStudy

STYLES = SETTINGS["styles"]
STYLES_STUDY = StylesStudy(SETTINGS)
STYLES_FILES = [*table_inputs(STYLES["counts"]["path"]), *medicare_files(STYLES)]
# These jobs hold the counts as a dense design.
EXHIBIT_JOBS += exhibit_jobs("styles", STYLES_STUDY, weight=5)
STYLES_OUTPUTS = [STYLES_STUDY.posteriors.file, *exhibits_of("styles", "all")]
if STYLES_STUDY.simulated:
    STYLES_OUTPUTS += exhibits_of("styles", "aggregation")
