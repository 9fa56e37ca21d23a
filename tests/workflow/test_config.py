import pytest
import yaml

from testyield.errors import InputError
from testyield.workflow.config import is_section, resolve, schema
from testyield.workflow.sources import Sources, read_config


def settings(*texts):
    return resolve(*map(yaml.safe_load, texts))


def refusal(text):
    with pytest.raises(InputError) as caught:
        settings(text)
    return str(caught.value)


def test_every_setting_has_a_description_and_a_default():
    def visit(section, path):
        for key, node in section["properties"].items():
            assert node.get("description"), f"{path}{key}"
            if is_section(node):
                visit(node, f"{path}{key}.")
            else:
                assert ("default" in node) != ("deprecated" in node), f"{path}{key}"

    visit(schema(), "")


def test_resolving_twice_changes_nothing():
    assert resolve(resolve()) == resolve()


@pytest.mark.parametrize(
    ("text", "place", "nearest"),
    [
        ("sead: 2", "sead", "seed"),
        ("Testing: {}", "Testing", "testing"),
        ("testing: {calibration: {VSL: 1}}", "testing.calibration.VSL", "vsl"),
        (
            "testing: {specs: [{name: a, shrink: published}]}",
            "testing.specs[0].shrink",
            "shrinkage",
        ),
    ],
)
def test_a_misspelt_key_names_the_nearest(text, place, nearest):
    assert f"key {place}: there is no such key. Did you mean '{nearest}'?" in refusal(text)


def test_a_key_at_the_wrong_depth_is_told_where_it_belongs():
    assert "Did you mean 'testing.min_tests'?" in refusal("min_tests: 3")


def test_numbers_that_yaml_takes_for_text():
    found = settings("seed: 1e3\ntesting: {calibration: {vsl: 1e6}, sweep: {fp: [5e-2, '0.1']}}")
    assert repr(found["seed"]) == "1000"
    assert found["testing"]["calibration"]["vsl"] == 1_000_000
    assert found["testing"]["sweep"]["fp"] == [0.05, 0.1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("testing: {visits: {covariates: [0450]}}", "put codes and numbers in quotes"),
        ("testing: {visits: {covariates: [no]}}", "False is not text"),
        ("testing: {visits: {covariates: age}}", "'age' is not a list"),
        ("testing: {calibration: {fp: 4%}}", "'4%' is not a number"),
        ("testing: {calibration: {fp: 4}}", "maximum of 1"),
        ("testing: {calibration: {vsl: .nan}}", "not a finite number"),
        ("testing: {calibration: {vsl: inf}}", "not a finite number"),
        ("seed: 1.5", "not a whole number"),
        ("seed: true", "not a whole number"),
        ("testing: 3", "not a mapping"),
        ("testing: {specs: [{scale: site}]}", "'name' is a required property"),
    ],
)
def test_a_value_that_cannot_be_used(text, message):
    assert message in refusal(text)


def test_a_code_in_quotes_stays_text():
    found = settings("testing: {visits: {covariates: ['0450', '1e6', 'null']}}")
    assert found["testing"]["visits"]["covariates"] == ["0450", "1e6", "null"]


def test_sections_merge_and_lists_replace():
    first = "testing: {min_tests: 3, sweep: {fp: [0.1, 0.2]}, labels: {a: A}}"
    found = settings(first, "testing: {sweep: {fp: [0.3]}, labels: {b: B}, calibration: }")[
        "testing"
    ]
    assert (found["min_tests"], found["sweep"]["fp"], found["labels"]) == (3, [0.3], {"b": "B"})
    assert found["calibration"] == resolve()["testing"]["calibration"]


def test_a_spec_takes_omitted_keys_from_corrected():
    (mine,) = settings("testing: {specs: [{name: mine}]}")["testing"]["specs"]
    assert {**mine, "name": "corrected"} in resolve()["testing"]["specs"]


def aliases(levels, each):
    lines = (f"k{n}: &k{n} [{', '.join([f'*k{n - 1}'] * each)}]\n" for n in range(1, levels))
    return "k0: &k0 word\n" + "".join(lines)


NINE_DEEP, CHAIN = aliases(10, 9), aliases(900, 1)


def test_ordinary_aliases_are_read():
    found = settings("testing: {sweep: {fp: &shares [0.1], marginal: *shares}}")["testing"]
    assert found["sweep"]["marginal"] == [0.1]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (
            b"testing:\n  min_tests: 3\ntesting:\n  min_tests: 4\n",
            "line 3: the key testing already",
        ),
        (b"testing:\n\tmin_tests: 3\n", "line 2: it is not valid YAML"),
        (b'scratch: "C:\\Users\\me"\n', "Windows paths"),
        (b"testing: &a {labels: *a}\n", r"line 1: the alias \*a stands inside"),
        (NINE_DEEP.encode(), "line 7: its aliases repeat more than"),
        pytest.param(b"seed: " + b"[" * 60 + b"]" * 60, "nested more than 50 deep", id="brackets"),
        pytest.param(CHAIN.encode(), "nested more than 50 deep", id="chain"),
        (b"seed:1\n", "it holds no settings"),
        (b"scratch: caf\xe9\n", "Save it as UTF-8"),
        ("seed: 2\n".encode("utf-16"), "Save it as UTF-8.*UTF-16"),
        ("seed: 2\n".encode("utf-16-le"), "Save it as UTF-8.*UTF-16"),
        ("scratch: “my folder”\n".encode(), "line 1: it has curly quotes"),
        ("testing:\n\u00a0\u00a0min_tests: 3\n".encode(), "line 2: it has a non-breaking space"),
    ],
)
def test_a_file_that_cannot_be_read(tmp_path, content, message):
    (tmp_path / "my.yaml").write_bytes(content)
    with pytest.raises(InputError, match=message):
        read_config(tmp_path / "my.yaml")


@pytest.mark.parametrize(
    "content", [b"\xef\xbb\xbfseed: 2\r\n", b'{"seed": 2}', "---\nseed: 2 # “two”".encode()]
)
def test_a_file_as_editors_save_it(tmp_path, content):
    (tmp_path / "my.yaml").write_bytes(content)
    assert read_config(tmp_path / "my.yaml") == {"seed": 2}


def test_the_order_of_sources(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_text("seed: 2\nmin_cell: 2\nscratch: a")
    (tmp_path / "my.yaml").write_text("min_cell: 3\nscratch: b")
    sources = Sources.find([tmp_path / "my.yaml"], {"scratch": "c"})
    found = sources.resolve({})
    assert sources.files == ["config.yaml", "my.yaml"]
    assert (found["seed"], found["min_cell"], found["scratch"]) == (2, 3, "c")


def test_a_refusal_names_the_file_and_line_that_hold_the_key(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "config.yaml").write_text("testing:\n  sweep:\n    fp:\n      - 0.1\n      - 7\n")
    (tmp_path / "my.yaml").write_text("seed: 3")
    with pytest.raises(InputError, match=r"^config.yaml, line 5, key testing.sweep.fp\[1\]: 7 is"):
        Sources.find(["my.yaml"], {}).resolve({})
