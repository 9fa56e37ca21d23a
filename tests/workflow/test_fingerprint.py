import ast

import pytest

from testyield.files import PACKAGE, WORKFLOW
from testyield.workflow import fingerprint
from testyield.workflow.fingerprint import code


def test_imports_are_those_that_the_parser_finds():
    for path in (WORKFLOW / "scripts").rglob("*.py"):
        names = set()
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                names |= {alias.name for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                assert not node.level, f"{path} has a relative import"
                names |= {node.module, *(f"{node.module}.{alias.name}" for alias in node.names)}
        assert "importlib.import_module" not in names, f"{path} hides an import"
        files = {PACKAGE.parent / f"{name.replace('.', '/')}.py" for name in names}
        modules = {file for file in files if file.is_file() and file.is_relative_to(PACKAGE)}
        assert {used for used in fingerprint._uses(path) if used.suffix == ".py"} == modules, path


def test_every_init_is_empty_because_none_is_hashed():
    assert not [path for path in PACKAGE.rglob("__init__.py") if path.read_text().strip()]


@pytest.fixture
def project(tmp_path, monkeypatch):
    files = {
        "scripts/step.py": "from testyield.a import (\n    one,\n)\n",
        "scripts/testyield/a.py": "def one():\n    from testyield.sub import b\n",
        "scripts/testyield/sub/b.py": 'import testyield.a\nLISTS = RESOURCES / "codes" / "icd"\n',
        "scripts/testyield/unused.py": "",
        "resources/codes/icd/nine.csv": "",
        "resources/codes/cpt.csv": "",
        "resources/labels.yaml": "",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(fingerprint, "WORKFLOW", tmp_path)
    monkeypatch.setattr(fingerprint, "PACKAGE", tmp_path / "scripts/testyield")
    monkeypatch.setattr(fingerprint, "RESOURCES", tmp_path / "resources")


def test_code_follows_imports_through_functions_and_cycles_to_resources(project):
    assert list(code("scripts/step.py", "resources/labels.yaml")) == [
        "resources/codes/icd/nine.csv",
        "resources/labels.yaml",
        "scripts/step.py",
        "scripts/testyield/a.py",
        "scripts/testyield/sub/b.py",
    ]
