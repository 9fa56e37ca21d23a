"""The public interface says what it takes, and its page says the same."""

import inspect

import pytest
from docstring_parser import DocstringStyle, parse

from generate import api_page
from testyield import api
from testyield.workflow.config import resolve, resolve_keywords

STUDIES = {"testing": "visits", "guidelines": "patients", "styles": "counts"}


def test_the_page_is_in_step_with_the_docstrings():
    text = api_page.page()
    assert api_page.PAGE.read_text(encoding="utf-8") == text, "run `make reference`"
    assert [name for name in api.__all__ if f"## `{name}" not in text] == []


@pytest.mark.parametrize(("study", "table"), STUDIES.items())
def test_each_keyword_is_typed_described_and_has_the_workflows_default(study, table):
    function, config = getattr(api, f"analyse_{study}"), resolve()
    keywords = inspect.signature(function).parameters
    described = parse(inspect.getdoc(function), DocstringStyle.NUMPYDOC).params
    assert [each.arg_name.lstrip("*") for each in described] == list(keywords)
    assert set(function.__annotations__) == {*keywords, "return"}
    settings = config | config[study] | config[study][table]
    others = config[study][table].keys() - keywords.keys() - {"path"}
    assert not others or keywords["settings"].kind is inspect.Parameter.VAR_KEYWORD
    for name in others:
        value = {"one_site": True}.get(name, "column")
        assert resolve_keywords(study, table, {name: value})[study][table][name] == value
    for name, keyword in keywords.items():
        if name in settings and keyword.default is not None:
            default = keyword.default
            assert (list(default) if isinstance(default, tuple) else default) == settings[name]
