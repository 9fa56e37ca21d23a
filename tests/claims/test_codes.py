"""The code lists against the official lists of valid codes, and against pycomorb."""

import gzip

import pytest

from support.claims_cases import Claims
from testyield.claims.bits import Bits
from testyield.claims.codes import CodeLists, procedure_codes
from testyield.errors import InputError
from testyield.testing.simulate.codebook import CODES

LISTS = CodeLists()
FILES = {"icd9": "codes/CMS31_DESC_LONG_DX.txt.gz", "icd10": "codes/icd10cm-codes-2026.txt.gz"}
# CCW keeps codes that were valid in earlier years (H40.11X, I60.2). Quan wrote for the WHO's
# ICD-10, and gave ranges of ICD-9 that end beyond the last valid code.
NOT_CURRENT = {
    "icd9": "044 499",
    "icd10": """H4011X0 H4011X1 H4011X2 H4011X3 H4011X4 I6020 I6021 I6022
        B22 B24 C97 E100 E120 E121 E122 E128 E129 E140 E141 E142 E148 E149 F204 F412 G22 G41 I792
        I982 Z492 Z502 Z721 Z722""",
}
# Words of pycomorb's title for a group, where they are not those of our name.
THEIR_WORDS = {
    "elix_diabetes": "diabetes uncomplicated",
    "elix_fluid_electrolyte": "fluid and electrolyte",
    "elix_metastasis": "metastatic",
}


@pytest.fixture(scope="module")
def valid(public_data):
    def codes(name):
        with gzip.open(public_data(name), "rt", encoding="latin-1") as lines:
            return [line.split()[0] for line in lines]

    return {system: codes(name) for system, name in FILES.items()}


def unknown(name, system, prefixes):
    ends = {end for pair in getattr(LISTS.condition(name).codes, system) for end in pair}
    return ends - prefixes


@pytest.mark.parametrize("system", FILES)
def test_the_lists_hold_valid_codes(valid, system):
    prefixes = {code[:n] for code in valid[system] for n in range(3, 8)}
    strange = set().union(*(unknown(name, system, prefixes) for name in LISTS.names()))
    assert strange == set(NOT_CURRENT[system].split())
    assert {pair[system == "icd10"] for pair in CODES.values()} <= set(valid[system])


@pytest.mark.parametrize("system", FILES)
def test_elixhauser_agrees_with_pycomorb(valid, system):
    polars, pycomorb = pytest.importorskip("polars"), pytest.importorskip("pycomorb")
    codes = sorted({code[:5] for code in valid[system]})
    frame = polars.DataFrame({"id": codes, "code": codes, "age": 70})
    theirs = pycomorb.comorbidity(
        "elixhauser", frame, icd_version=system, implementation="quan", return_categories=True
    ).to_pandas()
    groups = {
        c: set(theirs.loc[theirs[c] == 1, "id"]) for c in theirs if c != "id" and "core" not in c
    }
    groups["Hypertension"] = groups.pop("Hypertension uncomplicated")
    groups["Hypertension"] |= groups.pop("Hypertension complicated")
    del groups["Elixhauser Comorbidity Index"]

    names = [name for name in LISTS.names() if name.startswith("elix_")]
    bits = Bits({name: LISTS.condition(name) for name in names})
    masks = {code: bits.match(code)[system == "icd10"] for code in codes}
    assert len(names) == len(groups) == 30
    for i, name in enumerate(names):
        words = THEIR_WORDS.get(name, name.removeprefix("elix_").replace("_", " "))
        (title,) = [title for title in groups if words in title.lower()]
        assert {code for code in codes if masks[code] >> i & 1} == groups[title] != set(), name


@pytest.mark.parametrize(
    ("name", "held", "others"),
    [
        ("pe", "4151 41511 41513 41519 I269 I2602 I2693 I2699", "41512 I2601 I2690 I2695 I2696"),
        ("prior_pe", "41519 I2699", "41512 I2603 I2604"),
        ("dvt", "4512 I803 4538 45340", "45381 45389 I8000"),
        ("chest_cancer", "1951 C761 1641 C452 20921 C7A090", "1952 C762"),
        ("trauma", "8208 S72001A S72001C 9410 T2000XA T3110 9331 T17908A 9584 T794XXA", "9053"),
        ("trauma", "W19XXXA E8889", "S72001D S72001K S72001S T2000XS W19XXXD V5413"),
    ],
)
def test_the_two_systems_mean_the_same(name, held, others):
    bits = Bits({name: LISTS.condition(name)})
    assert [code for code in f"{held} {others}".split() if bits.match(code)[0]] == held.split()


def test_a_code_that_was_split_counts_where_all_its_heirs_do(valid):
    heirs = {}
    for code in valid["icd9"]:
        for length in range(3, len(code)):
            heirs.setdefault(code[:length], []).append(code)
    for name in (name for name in LISTS.names() if name.startswith("ccw_")):
        codes = LISTS.condition(name).codes
        whole = [old for old, new in heirs.items() if all(codes.holds(c, "icd9") for c in new)]
        assert [old for old in whole if not codes.holds(old, "icd9")] == [], name


@pytest.mark.parametrize(
    ("entry", "held"),
    [
        ({}, "41511 41519"),
        ({"except": {"icd9": "415.11"}}, "41519"),
        ({"icd9": "415.12"}, "41511 41512 41519"),
    ],
)
def test_a_list_like_another_keeps_its_exceptions_unless_it_names_them(entry, held):
    codes = CodeLists({"mine": {"like": "pe", **entry}}).condition("mine").codes
    assert [c for c in ("41511", "41512", "41519") if codes.holds(c, "icd9")] == held.split()


def test_ranges_and_dots():
    lists = CodeLists({"mine": {"icd9": ["415.1, 800-804", "E880 - E888"], "icd10": "i26 S"}})
    bits = Bits({"mine": lists.condition("mine")})
    found = {
        code: bits.match(code) for code in ["415.19", "4150", "80499", "805", "E8889", "s06.0x0a"]
    }
    assert list(found.values()) == [(1, 1), (0, 0), (1, 1), (0, 0), (1, 0), (1, 1)]
    assert bits.match("44054006") is None
    assert procedure_codes(["G0380-G0382", "0042T"], "") == ("0042T", "G0380", "G0381", "G0382")


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"codes": {"pe": {"icd9": [415.1]}}}, "Put the codes in quotes"),
        ({"codes": {"pe": {"icd9": "42"}}}, "leading zeros"),
        ({"codes": {"pe": {"icd9": "I26"}}}, "not a code or a range of codes in icd9"),
        ({"codes": {"pe": {"icd9": "904-800"}}}, "not a code or a range"),
        ({"codes": {"pe": {"icd_9": "415"}}}, "no key 'icd_9'"),
        ({"codes": {"pe": {"icd9": "415", "except": "415.0"}}}, "except: it is not a mapping"),
        ({"codes": {"pe": {"like": "prior_pe"}}}, "`like` itself"),
        ({"codes": {"pe": {"icd9": "415", "once": ["office"]}}}, "not a kind of claim"),
        ({"codes": {"site": {"icd9": "415"}}, "covariates": ["site"]}, "cannot be the name"),
        ({"covariates": ["ccw_diabetis"]}, "Did you mean 'ccw_diabetes'"),
        ({"test_codes": ["7126"]}, "key testing.cohort.test_codes"),
        ({"code_files": ["absent.yaml"]}, "no such file"),
    ],
)
def test_a_wrong_list_is_refused(tmp_path, settings, message):
    with pytest.raises(InputError, match=message):
        Claims().visit("p").build(tmp_path, **settings)


@pytest.mark.parametrize(
    ("text", "message"),
    [("pe: &a {unless: [*a]}", "stands inside"), (f"pe: {'[' * 60}{']' * 60}", "nested more than")],
)
def test_an_endless_file_of_lists_is_refused(tmp_path, text, message):
    (tmp_path / "lists.yaml").write_text(text)
    with pytest.raises(InputError, match=rf"lists\.yaml, line 1: .*{message}"):
        CodeLists(files=[tmp_path / "lists.yaml"])


def test_a_file_replaces_a_list_and_any_number_can_be_added(tmp_path):
    more = "".join(f"extra_{n}: {{icd9: '{n}'}}\n" for n in range(600, 750))
    (tmp_path / "lists.yaml").write_text(f"pe: {{icd9: '415'}}\n{more}")
    claims = Claims().visit("p", tested=True).stay("p", 0, "4150").line("p", -1, "7491")
    cohort = claims.build(
        tmp_path / "claims", code_files=[str(tmp_path / "lists.yaml")], covariates=["extra_*"]
    )
    assert cohort.having("positive") == {"p"}
    assert cohort.visits.filter(like="extra_").iloc[0].tolist() == [False] * 149 + [True]
