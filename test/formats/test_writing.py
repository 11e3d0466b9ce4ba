"""Atomic writes, and CSV for spreadsheets."""

import csv
import io
import os

import pytest

from musm_planner.formats.atomic import check_writable, replacing, write_text
from musm_planner.formats.spreadsheet import csv_text, write_csv
from musm_planner.model.errors import InputError
from support.maps import rows_of


def test_a_failure_leaves_the_old_file_and_no_other(tmp_path):
    path = tmp_path / "plan.json"
    write_text(path, "old")
    with pytest.raises(KeyboardInterrupt), replacing(path) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_link_and_the_permissions_survive(tmp_path):
    real, link = tmp_path / "new" / "real", tmp_path / "link"
    write_text(real, "old")
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (True, "new", 0o640)


def test_a_pipe_is_written_into_and_not_replaced(tmp_path):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_text(pipe, "through")
    assert (os.read(reader, 99), pipe.is_fifo()) == (b"through", True)
    os.close(reader)


def test_an_impossible_path_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match="is a folder"):
        check_writable(tmp_path)
    with pytest.raises(InputError, match="file is not a folder"):
        write_text(tmp_path / "file" / "plan.json", "")


def test_no_cell_starts_a_formula_but_numbers_keep_their_sign():
    text = csv_text(["id", "x"], [["=1+1", -2.5], ["@a", 1], ["-b", 1], [" +c", 1], ["d;=1", 1], ["plain", 1]])
    cells = list(csv.reader(io.StringIO(text)))
    assert [row[0] for row in cells] == ["id", "'=1+1", "'@a", "'-b", "' +c", "d;=1", "plain"]
    assert cells[1][1] == "-2.5"
    assert '"d;=1"' in text


def test_our_own_tables_read_back_unchanged(tmp_path):
    rows = [(name, index, 2, 3) for index, name in enumerate(["=SUM(A1)", "'=x", "-5", "'tis", 'a "b", c', "022"])]
    write_csv(tmp_path / "out.csv", ["id", "x", "y", "kb"], rows)
    assert rows_of(tmp_path / "out.csv") == rows
