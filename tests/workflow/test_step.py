import os
import subprocess
import sys
import tempfile
from pathlib import Path

import duckdb
import pandas as pd
import pytest

from testyield.errors import InputError
from testyield.files import PACKAGE
from testyield.workflow.logs import NO_MEMORY, NO_SPACE, explain, failure
from testyield.workflow.scratch import VARIABLE, scratch
from testyield.workflow.step import threads


def test_a_step_logs_its_lines_and_warnings_and_prints_nothing(tmp_path):
    script = (
        "import logging, warnings\n"
        "from testyield.errors import InputError\n"
        "from testyield.workflow.logs import logged\n"
        "with logged('a.log'):\n"
        "    logging.getLogger('testyield.a').info('κ fitted')\n"
        "    warnings.warn('careful')\n"
        "    raise InputError('a.csv', 'bad', 'Mend it.\\nThen run.', 'row 2')\n"
    )
    environment = os.environ | {"PYTHONPATH": str(PACKAGE.parent)}
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, env=environment, capture_output=True
    )
    assert (done.returncode, done.stdout, done.stderr) == (1, b"", b"")
    log = (tmp_path / "a.log").read_text(encoding="utf-8")
    assert "κ fitted" in log
    assert "careful" in log
    assert failure(tmp_path / "a.log") == "a.csv, row 2: bad. Mend it.\nThen run."


@pytest.mark.skipif(not Path("/dev/full").exists(), reason="needs /dev/full")
@pytest.mark.parametrize(
    "write",
    [
        lambda path: pd.DataFrame({"a": [1]}).to_csv(path),
        lambda path: duckdb.sql(f"COPY (SELECT 1) TO '{path}' (USE_TMP_FILE false)"),
    ],
)
def test_each_librarys_full_disk_is_recognised(write, tmp_path):
    (tmp_path / "a.csv").symlink_to("/dev/full")
    with pytest.raises((OSError, duckdb.Error)) as caught:
        write(tmp_path / "a.csv")
    assert explain(caught.value) == NO_SPACE


def test_duckdb_out_of_memory_is_recognised():
    connection = duckdb.connect(config={"memory_limit": "2MB", "temp_directory": ""})
    with pytest.raises(duckdb.Error) as caught:
        connection.execute("SELECT list(i) FROM range(10000000) t(i)")
    assert explain(caught.value) == NO_MEMORY


def test_an_unforeseen_error_has_no_explanation():
    assert explain(KeyError("a")) is None


def test_threads_follow_the_rule(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "3")
    assert threads() == 3
    monkeypatch.delenv("OMP_NUM_THREADS")
    assert threads() == os.cpu_count()


def test_scratch_is_private_spares_live_steps_and_is_removed(tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", tempfile.gettempdir())
    monkeypatch.setenv("NODE_DISK", str(tmp_path))
    monkeypatch.setenv(VARIABLE, "$NODE_DISK/mine")
    with scratch() as first, scratch() as second:
        assert Path(tempfile.gettempdir()) == second
        assert first.parent == tmp_path / "mine"
        assert first.stat().st_mode & 0o777 == 0o700
    assert not list((tmp_path / "mine").iterdir())


@pytest.mark.parametrize(
    ("setting", "message"), [("$NOT_SET/a", "is not set"), (f"{__file__}/a", "cannot be written")]
)
def test_scratch_that_cannot_be_used(monkeypatch, setting, message):
    monkeypatch.setenv(VARIABLE, setting)
    with pytest.raises(InputError, match=message), scratch():
        pass
