"""What the user docs of commit 0bc2ec6 show keeps working. `interface.json` lists it.

Take a name out only together with its upgrade step in the changelog.
"""

import pytest

from support import interface
from testyield.workflow.config import resolve


def test_every_released_setting_is_accepted_with_its_value():
    config = {}
    for dotted, value in interface.released("settings").items():
        *sections, key = dotted.split(".")
        node = config
        for section in sections:
            node = node.setdefault(section, {})
        node[key] = value
    resolved = dict(interface.flatten(resolve(config)))
    for dotted, value in interface.released("settings").items():
        assert _holds(resolved[dotted], value), dotted


def _holds(now, then):
    """Entries of a list, such as specs, may have gained keys."""
    if isinstance(then, list):
        return len(now) == len(then) and all(map(_holds, now, then))
    if isinstance(then, dict):
        return all(_holds(now[key], value) for key, value in then.items())
    return now == then


def test_every_target_and_rule_that_a_command_names_exists(tmp_path):
    assert set(interface.released("rules")) <= set(interface.rules(tmp_path))


@pytest.mark.parametrize("command", ["init", "inspect", "check"])
def test_every_released_flag_exists(command):
    assert set(interface.released("flags")[command]) <= set(interface.flags(command))


@pytest.mark.parametrize("function", interface.FUNCTIONS)
def test_results_keep_their_methods_and_arguments(function):
    now = interface.methods(function)
    for name, arguments in interface.released("api")[function].items():
        assert list(now[name].items())[: len(arguments)] == list(arguments.items()), name


def test_the_api_keeps_its_error():
    assert issubclass(interface.function("testyield.api.InputError"), Exception)
