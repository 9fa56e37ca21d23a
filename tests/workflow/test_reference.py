import yaml

from generate.settings_page import generated
from testyield.workflow.config import resolve
from testyield.workflow.starter import starter


def test_generated_files_are_in_step_with_the_schema():
    for path, text in generated().items():
        assert path.read_text(encoding="utf-8") == text, f"{path.name}: run `make reference`"


def test_the_full_config_spells_out_every_default():
    def keys(value):
        return {key: keys(item) for key, item in value.items()} if isinstance(value, dict) else None

    content = yaml.safe_load(starter(everything=True))
    assert keys(content) == keys(resolve())
    assert resolve(content) == resolve()


def test_the_starter_names_each_input_and_changes_no_default():
    content = yaml.safe_load(starter())
    assert content["testing"]["visits"]["path"] is None
    assert set(content["testing"]["calibration"].values()) == {None}
    assert resolve(content) == resolve()
