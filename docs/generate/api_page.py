"""Write docs/api.md from the docstrings of `testyield.api`. `make reference` runs this module."""

import inspect
from collections.abc import Iterator
from typing import Any

from docstring_parser import DocstringStyle, parse

from testyield import api
from testyield.files import WORKFLOW, write_text

PAGE = WORKFLOW / "docs" / "api.md"
_INTRODUCTION = """\
# The Python interface

<!-- `make reference` writes this page from the docstrings. -->

These names of `testyield.api` are the whole public interface, and keep working in later releases. \
So does `testyield.guidelines.study.analyse`, which is `analyse_guidelines`. Every other module \
may change.

```python
import pandas as pd
from testyield.api import analyse_testing

visits = pd.read_csv("visits.csv")
study = analyse_testing(
    visits,
    doctor="physician_id",
    site="hospital",
    tested="had_ct",
    positive="pe_found",
    covariates=["age", "sex", "copd", "prior_dvt"],
)
print(study.summary())
study.plot("figure2").savefig("figure2.pdf")
study.table("tradeoff")
study.table("table4", spec="corrected")
```"""


def page() -> str:
    parts = [_INTRODUCTION]
    for study in ("testing", "guidelines", "styles"):
        function, result = f"analyse_{study}", f"{study.title()}Result"
        parts += _entry(f"## `{function}(frame, ...)`", getattr(api, function))
        parts += _class(getattr(api, result))
    parts += _entry("## `InputError`", api.InputError)
    return "\n\n".join(parts) + "\n"


def _class(result: type) -> Iterator[str]:
    yield from _entry(f"## `{result.__name__}`", result)
    for name, member in vars(result).items():
        if not name.startswith("_"):
            yield from _entry(f"### `{name}{_arguments(member)}`", member)


def _arguments(member: Any) -> str:
    if not inspect.isfunction(member):
        return ""
    return f"({', '.join(list(inspect.signature(member).parameters)[1:])})"


def _entry(heading: str, thing: Any) -> Iterator[str]:
    doc = parse(inspect.getdoc(thing) or "", DocstringStyle.NUMPYDOC)
    yield heading
    yield from (_line(paragraph) for paragraph in (doc.description or "").split("\n\n"))
    if doc.params:
        rows = (
            f"| `{each.arg_name}` | {each.type_name or ''} | {_default(thing, each.arg_name)} | "
            f"{_line(each.description)} |"
            for each in doc.params
        )
        yield "\n".join(["| Name | Type | Default | Meaning |", "|---|---|---|---|", *rows])
    if doc.returns:
        yield f"Returns `{doc.returns.type_name}`. {_line(doc.returns.description)}".strip()
    for error in doc.raises:
        yield f"Raises `{error.type_name}`. {_line(error.description)}"


def _default(thing: Any, name: str) -> str:
    found = inspect.signature(thing).parameters.get(name)
    return "" if found is None or found.default is found.empty else f"`{found.default!r}`"


def _line(text: str | None) -> str:
    return " ".join((text or "").replace("``", "`").split())


if __name__ == "__main__":
    write_text(PAGE, page())
