"""The direction of imports in the library."""

import ast
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parents[1] / "scripts" / "testyield"
STUDIES = {"testing", "guidelines", "styles"}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{path} has a relative import"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.fixture(scope="module")
def library():
    return {p.relative_to(PACKAGE).as_posix(): list(imports(p)) for p in PACKAGE.rglob("*.py")}


def test_only_a_study_and_the_front_doors_import_that_study(library):
    importers = {study: set() for study in STUDIES}
    for module, names in library.items():
        for name in names:
            if name[0] == "testyield" and name[1] in STUDIES:
                importers[name[1]].add(module.split("/")[0])
    for study, found in importers.items():
        assert {study, "api.py"} <= found <= {study, "api.py", "cli"}


def test_only_the_command_line_and_one_module_import_snakemake(library):
    found = [m for m, names in library.items() if any(n[0].startswith("snakemake") for n in names)]
    assert found
    assert [module for module in found if not module.startswith("cli/")] == [
        "workflow/internals.py"
    ]


def test_no_estimator_imports_a_simulator(library):
    for module, names in library.items():
        if any("simulate" in name[:3] for name in names):
            assert any(
                word in module for word in ("simulate", "validation", "montecarlo", "aggregation")
            )


# A part of a study imports only those in earlier places.
LAYERS = ("data", "simulate", "models", "analyses", "exhibits", "study", "notebook", "validation")


def test_imports_go_one_way_inside_each_study(library):
    """`settings` only checks the config, and stands outside the layers."""
    for module, names in library.items():
        study, layer, *_ = [*module.removesuffix(".py").split("/"), ""]
        if study in STUDIES and layer not in ("__init__", "settings"):
            used = {name[2] for name in names if name[:2] == ["testyield", study]} - {"settings"}
            assert used <= set(LAYERS[: LAYERS.index(layer) + 1]), module


def test_no_function_imports():
    for path in PACKAGE.rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.FunctionDef):
                inside = {type(each) for each in ast.walk(node)}
                assert not inside & {ast.Import, ast.ImportFrom}, (path, node.name)
