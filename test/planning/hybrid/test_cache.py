"""Where the compiled search is kept."""

import os

import numba
import pytest

from musm_planner.planning.hybrid.kernel.compiler import cache_folder


@pytest.fixture(autouse=True)
def no_numba_folder(monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")


def test_the_cache_is_the_users_so_the_install_may_be_read_only(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    assert cache_folder().parent == tmp_path / "musm_planner"


def test_with_no_home_to_write_in_it_is_a_private_temporary_folder(monkeypatch, tmp_path):
    (tmp_path / "home").write_text("a file, so that nothing can be made inside it")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = cache_folder().parent
    assert folder == tmp_path / f"musm_planner-{os.geteuid()}"
    assert folder.stat().st_mode & 0o077 == 0


def test_another_users_folder_is_not_trusted(monkeypatch, tmp_path):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: tmp_path.stat().st_uid + 1)
    assert cache_folder() is None
