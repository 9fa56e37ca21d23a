"""Settings from Part D Prescribers by Provider, and the denominators of the classes of drugs."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from testyield.readers.columns import Field
from testyield.styles.data.medicare.levels import HIDDEN
from testyield.styles.data.medicare.provider_file import AS_PUBLISHED, ProviderFile

NPI, CLAIMS = "Prscrbr_NPI", "Tot_Clms"
WANTED = (
    "Give Part D Prescribers by Provider. If its first release lacks the column, take a later one."
)
_RISK, _KEY = "Bene_Avg_Risk_Scre", "styles.medicare.drugs"
_FLAGS = {"_Tot_Clms": ["_Sprsn_Flag"], "_Tot_Benes": ["_Bene_Sprsn_Flag", "_Bene_Suprsn_Flag"]}


class Prescribers:
    """One year's file. `medicare` is the section styles.medicare. With `claims`, each doctor's
    total of claims is read too."""

    def __init__(self, file: ProviderFile, medicare: Mapping[str, Any], claims: bool):
        if file.find("Gnrc_Name"):
            remedy = "List it under styles.medicare.part_d_by_drug, and give that by Provider here."
            raise file.error("Gnrc_Name", "this is the file by Provider and Drug", remedy)
        self.file, self.drugs = file, medicare["drugs"]
        counts = [drug[role] for drug in self.drugs for role in ("treated", "patients")]
        flags = filter(None, (self._flag(drug["treated"]) for drug in self.drugs))
        columns = dict.fromkeys([*counts, *flags, *[CLAIMS] * claims])
        fields = [Field(NPI, "id"), Field(_RISK, "number", missing_ok=True)]
        fields += [Field(name, "text", _KEY, missing_ok=True) for name in columns]
        self.table = file.read(fields + file.specialty_field("Prscrbr_Type", medicare))
        self.doctors = file.npi(self.table[NPI])
        remedy = "Give each year as a file of its own."
        file.refuse(self.doctors.duplicated(), NPI, "a prescriber is repeated", remedy)
        self.chosen = file.chosen(self.table, "Prscrbr_Type", medicare["specialties"])

    def drug_settings(self) -> Iterator[pd.DataFrame]:
        """A blank count is 1 to 10. Under a # flag it was hidden to protect another, and may be
        anything."""
        for drug in self.drugs:
            patients, treated = self.counts(drug["patients"]), self.counts(drug["treated"])
            cause, remedy = f"it is above {drug['patients']}", f"Check the file and {_KEY}."
            self.file.refuse(treated > patients, drug["treated"], cause, remedy)
            marked = self.table[[*filter(None, [drug["treated"], self._flag(drug["treated"])])]]
            anything = marked.isin(["#"]).any(axis=1) & treated.isna()
            least, most = treated.fillna(1), treated.fillna(patients.clip(upper=HIDDEN))
            yield self.cells(drug["setting"], patients, least.mask(anything), most)

    def cells(
        self, setting: str, patients: pd.Series, least: pd.Series, most: pd.Series
    ) -> pd.DataFrame:
        """The chosen doctors' cells, with the reason for each that is `unusable`. h is the mean
        risk score of the doctor's patients."""
        unusable = pd.Series(None, self.table.index, dtype=object)
        unusable[self.table[_RISK].isna()] = "with no risk score"
        unusable[least.isna()] = "hidden by a # flag"
        unusable[patients.isna() | (patients == 0)] = f"with no count of {patients.name}"
        made = {"doctor": self.doctors, "setting": setting, "patients": patients}
        made |= {"treated": least, "treated_max": most, "specialty": self.table.get("Prscrbr_Type")}
        made |= {"health": self.table[_RISK], "reward": 0.0, "unusable": unusable}
        return pd.DataFrame(made)[self.chosen]

    def counts(self, column: str) -> pd.Series:
        """NaN where hidden."""
        text = self.table[column].astype("string").fillna("")
        shown = text.str.fullmatch(r"(\d+|[1-9]\d{0,2}(,\d{3})+)(\.00?)?").astype(bool)
        bad = ~shown & ~text.isin(["", "*", "#"])
        self.file.refuse(bad, column, "it is not a count", AS_PUBLISHED)
        return text.where(shown).str.replace(",", "").astype(float)

    def _flag(self, column: str) -> str | None:
        """The file's suppression flag for a count, if it has one."""
        today = self.file.spellings(column)[0]
        names = [
            today.removesuffix(ending) + flag
            for ending, flags in _FLAGS.items()
            for flag in flags
            if today.endswith(ending)
        ]
        return next(filter(self.file.find, names), None)
