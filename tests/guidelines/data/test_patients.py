import numpy as np
import pandas as pd
import pytest

from testyield.errors import InputError
from testyield.guidelines.data.ready_table import read_patients


@pytest.fixture
def read(defaults):
    def sample(frame, **roles):
        return read_patients(frame, defaults["patients"] | roles, None, 11)

    return sample


def test_a_patients_second_row_is_refused_where_an_id_shows_it(patients, read):
    joined = pd.concat([patients, patients[patients["stroke"]]])
    with pytest.raises(InputError, match="data row 6001: a patient has a second row"):
        read(joined)
    with pytest.raises(InputError, match="column 'mrn'"):
        read(joined.rename(columns={"patient": "mrn"}), patient="mrn")
    assert len(read(joined.drop(columns="patient"))) == len(read(joined, patient=None))


@pytest.mark.parametrize("mark", [-999, -9, 999999, 8.988e307])
def test_a_mark_for_unknown_is_no_amount(patients, read, mark):
    cost = np.random.default_rng(0).integers(0, 10_000, len(patients)).astype(float)
    cost[0], roles = 9999, {"outcomes": ["cost"], "continuous": ["cost"]}
    assert read(patients.assign(cost=cost), **roles).outcome("outcome.cost").max() == 9999
    cost[::20] = mark
    with pytest.raises(InputError, match=r"column 'cost'.*(unknown|placeholder)"):
        read(patients.assign(cost=cost), **roles)
