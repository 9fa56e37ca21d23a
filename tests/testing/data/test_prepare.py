"""From record tables to visits, and which visits are left out."""

import pandas as pd
import pytest

from support.fitting import prepared
from testyield.errors import InputError

VISITS = (
    "csn,doctor,arrived,mrn\n1,a,2024-01-31 23:30,007\n2,a,2024-02-01 08:05,070\n3,b,2024-02-13 "
    "13:00,7\n"
)
ORDERS = "csn,status,result\n1,Completed,1\n2,Canceled,\n3,COMPLETED,0\n"
SQL = """SELECT v.*, hour(arrived) AS hour, o.csn IS NOT NULL AS tested, result AS positive
FROM encounters AS v LEFT JOIN orders AS o ON o.csn = v.csn AND status = 'completed'"""


def joined(folder, visits=VISITS, orders=ORDERS, sql=SQL, **columns):
    tables = {"encounters": visits, "orders": orders}
    for name, text in tables.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    paths = {name: str(folder / f"{name}.csv") for name in tables}
    columns = {"id": "csn", "date": "arrived", "covariates": ["hour"]} | columns
    return prepared(None, tables=paths, sql=sql, visits=columns)[0]


def test_tables_are_joined_and_keep_their_times(tmp_path):
    table = joined(tmp_path)
    assert table["tested"].tolist() == [True, False, True]
    assert table["hour"].tolist() == [23, 8, 13]


def test_codes_keep_their_leading_zeros(tmp_path):
    sql = SQL.replace("hour(arrived)", "length(mrn)")
    assert joined(tmp_path, sql=sql)["hour"].tolist() == [3, 3, 1]


@pytest.mark.parametrize(
    "visits",
    [
        VISITS.replace(",", ";"),
        "\ufeff" + VISITS.replace("\n", "\r\n").replace("csn,doctor", "CSN,Doctor"),
        "Emergency visits\n\n" + VISITS + ",,,\n",
        "csn,doctor,arrived,mrn\n1,a,1/31/2024 11:30 PM,007\n2,a,2/1/2024 8:05 "
        "AM,070\n3,b,2/13/2024 1:00 PM,7\n",
    ],
)
def test_a_table_as_people_save_it_gives_the_same(tmp_path, visits):
    pd.testing.assert_frame_equal(joined(tmp_path, visits), joined(tmp_path))


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ({"sql": "DROP TABLE orders"}, "not a single SELECT"),
        ({"sql": f"{SQL}; {SQL}"}, "not a single SELECT"),
        ({"sql": SQL.replace("status", "state")}, "state"),
        ({"sql": SQL.replace("v.*", "v.*, o.csn")}, "'csn' twice"),
        ({"sql": f"{SQL} WHERE false"}, "selects no row"),
        (
            {"orders": ORDERS + "4,Completed,n.d.\n", "sql": f"{SQL}\nWHERE result > 0"},
            "as these are: result",
        ),
        ({"orders": ORDERS + "1,Completed,0\n"}, "csn"),
    ],
)
def test_faulty_sql_gets_its_cause(tmp_path, given, cause):
    with pytest.raises(InputError, match=cause):
        joined(tmp_path, **given)


def test_the_sql_reads_no_other_file(tmp_path):
    with pytest.raises(InputError, match="Name the file under"):
        joined(tmp_path, sql=f"SELECT * FROM read_csv('{tmp_path}/orders.csv')")


def test_a_message_quotes_no_value(tmp_path):
    with pytest.raises(InputError, match="failed on a value") as caught:
        joined(tmp_path, sql=SQL.replace("hour(arrived)", "status::INTEGER"))
    assert "Completed" not in str(caught.value)


def department(**more):
    """100 visits, of which the last 20 have no doctor, and every fourth is tested."""
    doctor = ["a", "b"] * 40 + [None] * 20
    tested = [number % 4 == 0 for number in range(100)]
    return pd.DataFrame({"doctor": doctor, "tested": tested, "positive": False, **more})


def test_visits_without_a_doctor_or_a_question_are_counted_out():
    frame = department(chest=[number % 2 == 0 or number > 50 for number in range(100)])
    table, flow = prepared(frame, visits={"candidate": "chest", "one_site": True})
    assert [step["visits"] for step in flow["steps"]] == [100, 80, 55]
    assert (len(table), table["site"].nunique()) == (55, 1)
    assert "no doctor" in flow["warnings"][0]


def test_only_a_colleagues_order_counts_as_misattributed():
    frame = department(by=["b"] * 20 + ["resident"] * 40 + [None] * 40)
    flow = prepared(frame, min_cell=0, visits={"ordered_by": "by"})[1]
    assert flow["misattributed"] == 5 / 20
