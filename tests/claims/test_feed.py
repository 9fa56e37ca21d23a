"""The Claim and Claim Line Feed, at the positions and by the rules of CMS's information packet."""

from collections import defaultdict
from itertools import count, permutations

import pytest

from support.claims_cases import build, on

PE, PNEUMONIA = "I2699", "J189"
# The visits are on 14 June 2018.
VISIT = 2190


class Feed:
    """A row is a mapping from each value's first position, counted from 1."""

    def __init__(self):
        self.files, self.ids = defaultdict(list), count(100)

    def visit(self, patient, day=0, tested=True, listed=("180710", "191010"), npi=136):
        for code in ["99284", "71275"][: 1 + tested]:
            claim, date = next(self.ids), on(VISIT + day)
            row = {1: claim, 24: patient, 46: "71", 48: date, 58: date, 76: "23", 78: date}
            row |= {98: code, 136: "~", 150: "0", 152: date, 172: claim, 276: "R079"}
            self.files[5, "191010"].append(row | {npi: "1111111112"})
        for sent in listed:
            self.files[8, sent].append({1: patient, 33: "1940-01-01"})
        return self

    def stay(self, patient, days, code, change=0, effective=40, more=None, poa="Y", claim=None):
        claim, (start, end) = claim or next(self.ids), (on(VISIT + day) for day in days)
        row = {1: claim, 14: "220071", 20: patient, 42: "60", 44: start, 54: end, 66: "I509"}
        row |= {102: "01", 104: "0166", 149: change, 151: on(VISIT + effective), 293: "220071"}
        self.files[1, "191010"].append(row | (more or {}))
        row = {1: claim, 14: patient, 36: "60", 38: "D", 39: "02", 41: code, 65: start, 75: end}
        self.files[4, "191010"].append(row | {85: poa})
        return self

    def build(self, folder, **settings):
        for (number, sent), rows in self.files.items():
            lines = []
            for row in rows:
                line = ""
                for position, value in sorted(row.items()):
                    line = line.ljust(position - 1) + str(value)
                lines.append(line.ljust(400) + "\n")
            (folder / f"P.A1234.ACO.ZC{number}Y19.D{sent}.T1200000").write_text("".join(lines))
        return build(folder, fee_for_service=False, min_cell=0, **settings)


def test_a_bill_may_begin_before_its_admission(tmp_path):
    feed = Feed()
    for name, days in {"window": (-2, 4), "earlier": (-6, -2), "long_before": (-4, 4)}.items():
        feed.visit(name).stay(name, days, PE)
    cohort = feed.visit("acquired").stay("acquired", (0, 9), PE, poa="N").build(tmp_path)
    assert cohort.having("positive") == {"window"}
    assert cohort.having("admitted_7d") == cohort.having("surgery_7d") == {"earlier"}
    assert not feed.build(tmp_path, lead_days=0).having("positive")


def test_interim_bills_are_one_stay(tmp_path):
    feed, still_in = Feed(), {102: "30"}
    for name, tested in {"tested": True, "untested": False}.items():
        feed.visit(name, tested=tested).stay(name, (0, 3), PNEUMONIA, more=still_in)
        feed.stay(name, (4, 9), PNEUMONIA, more=still_in).stay(name, (10, 12), PE)
    feed.visit("between").stay("between", (-2, -1), PE, more=still_in).stay("between", (0, 5), PE)
    feed.visit("readmitted", tested=False).stay("readmitted", (0, 3), PNEUMONIA)
    cohort = feed.stay("readmitted", (4, 9), PE).build(tmp_path)
    assert cohort.having("positive") == {"tested", "between"}
    assert cohort.having("missed") == {"readmitted"}
    assert not cohort.having("admitted_7d") | cohort.having("prior_pe")


def test_table_4_leaves_two_claims_whatever_their_ids(tmp_path):
    feed, days = Feed(), (0, 4)
    for n, ids in enumerate(permutations(range(3))):
        name = str(n)
        feed.visit(name).stay(name, days, PNEUMONIA, 0, 20).stay(name, days, PNEUMONIA, 1, 38)
        feed.stay(name, days, PNEUMONIA, 1, 99)
        for i, (code, effective) in zip(
            ids, [(PNEUMONIA, 38), (PNEUMONIA, 82), (PE, 82)], strict=True
        ):
            feed.stay(name, days, code, 2, effective, claim=1000 + 10 * n + i)
    cohort = feed.build(tmp_path)
    assert len(cohort.having("positive")) == 6
    assert "cancelled or adjusted (24)" in cohort.notes


@pytest.mark.parametrize(
    ("versions", "positive"),
    [
        ([(PE, 0, 20), (PNEUMONIA, 0, 30), (PNEUMONIA, 1, 40)], True),
        ([(PNEUMONIA, 0, 20), (PE, 0, 30), (PE, 1, 40)], False),
        ([(PE, 0, 20), (PNEUMONIA, 2, 30)], False),
        ([(PE, 0, 20), (PNEUMONIA, 0, 30)], True),
        ([(PE, 1, 30), (PE, 2, 30)], True),
    ],
)
def test_a_cancellation_withdraws_the_claim_that_it_repeats(tmp_path, versions, positive):
    feed = Feed().visit("p")
    for version in versions:
        feed.stay("p", (0, 4), *version)
    assert feed.build(tmp_path).visits["positive"].tolist() == [positive]


def test_the_claims_own_ids_count_where_the_enrolments_are_blank(tmp_path):
    feed = Feed().visit("p", npi=364).stay("p", (0, 4), PE, more={14: "~"})
    visits = feed.stay("p", (0, 4), PE, 1, 60).build(tmp_path).visits
    assert visits[["doctor", "positive"]].to_numpy().tolist() == [["1111111112", False]]


def test_follow_up_ends_with_the_patients_last_delivery_and_the_run_out(tmp_path):
    feed = Feed().visit("stayed", tested=False).visit("left", tested=False, listed=["180710"])
    feed.visit("june", day=360).stay("june", (360, 362), PE).visit("july", day=390)
    cohort = feed.build(tmp_path)
    assert cohort.patients == {"stayed", "left", "june"}
    assert cohort.visits.dropna(subset="missed")["patient"].tolist() == ["stayed"]
