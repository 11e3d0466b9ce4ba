"""Where the compiled search is kept, and when it is compiled anew."""

import os
import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import SimpleNamespace

import numba
import numpy as np
import pytest

from musm_planner.model.site import airspace
from musm_planner.planning.hybrid.kernel import fence, legs
from musm_planner.planning.hybrid.kernel.compiling import compiler
from musm_planner.planning.hybrid.kernel.compiling.cache import cache_key, cached_copy

SOURCE = Path(__file__)

TOY_KERNEL = """
from typing import NamedTuple
import numpy as np
from constants import FACTOR
from musm_planner.planning.hybrid.kernel.compiling.compiler import HAS_SHORTCUTS, by_reference, compiled, entry_point

class Tables(NamedTuple):
    values: np.ndarray
    state: np.void

@compiled
def scaled(tables):
    return FACTOR * tables.values[0] + tables.state.count

@entry_point
def run(tables):
    return scaled(by_reference(tables) if HAS_SHORTCUTS else tables)
"""


@pytest.fixture(autouse=True)
def own_cache(monkeypatch, tmp_path):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(numba.config, "CACHE_DIR", "")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))


@pytest.fixture
def run_toy(monkeypatch, tmp_path, caplog):
    """Imports the compiler and a small kernel afresh, as a new process would, and says what came of running it."""
    (tmp_path / "toy.py").write_text(TOY_KERNEL)
    caplog.set_level("INFO", logger="musm_planner")

    def fresh(name, path):
        module = module_from_spec(spec_from_file_location(name, path))
        monkeypatch.setitem(sys.modules, name, module)
        module.__spec__.loader.exec_module(module)
        return module

    def run(factor):
        caplog.clear()
        monkeypatch.setitem(sys.modules, "constants", SimpleNamespace(FACTOR=factor))
        own, toy = fresh(compiler.__name__, compiler.__file__), fresh("toy", tmp_path / "toy.py")
        tables = toy.Tables(np.array([7]), np.zeros(1, [("count", int)])[0])
        own.load(toy.run, tables)
        assert ("compiling the hybrid planner" in caplog.text) == bool(toy.run.stats.cache_misses)
        return toy.run(tables), "compiled" if toy.run.stats.cache_misses else "cached"

    return run


def test_a_kernel_is_read_from_the_cache_until_an_imported_constant_changes(run_toy, tmp_path):
    assert [run_toy(factor) for factor in (2, 2, 3)] == [(14, "compiled"), (14, "cached"), (21, "compiled")]
    assert len(list((tmp_path / "musm_planner").rglob("*.nbi"))) == 2


def test_a_numba_without_the_internals_compiles_the_documented_way(run_toy, monkeypatch, caplog):
    monkeypatch.setattr("numba.core.codegen.JITCodeLibrary", type("Library", (), {}))
    monkeypatch.delitem(sys.modules, f"{compiler.__package__}.shortcuts", raising=False)
    assert run_toy(2) == (14, "compiled")
    assert "some minutes with this release of numba" in caplog.text


@pytest.mark.parametrize(
    ("owner", "name", "value"),
    [
        (fence, "INSET", 0.123),
        (legs, "SAME_PLACE", 0.123),
        (legs, "RAMP_STEPS", 7),
        (legs, "TABLE", np.zeros(3)),
        (numba, "__version__", "99"),
        (np, "__version__", "99"),
        (sys, "version", "4"),
    ],
)
def test_the_key_covers_what_is_compiled_in(monkeypatch, owner, name, value):
    before = cache_key([fence, legs])
    assert cache_key([legs, fence]) == before
    monkeypatch.setattr(owner, name, value, raising=False)
    assert cache_key([fence, legs]) != before


def test_the_key_covers_a_constant_that_is_read_through_its_module(monkeypatch):
    monkeypatch.setattr(legs, "airspace", airspace, raising=False)
    before = cache_key([legs])
    monkeypatch.setattr(airspace, "INSET", 0.123, raising=False)
    assert cache_key([legs]) != before


def test_the_cache_is_the_users_so_the_install_may_be_read_only(tmp_path):
    assert cached_copy(SOURCE, "abc") == tmp_path / "musm_planner" / "kernel-abc" / SOURCE.name


def test_with_no_home_to_write_in_it_is_a_private_temporary_folder(monkeypatch, tmp_path):
    (tmp_path / "home").write_text("a file, so that nothing can be made inside it")
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "home"))
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    folder = cached_copy(SOURCE, "abc").parents[1]
    assert folder == tmp_path / f"musm_planner-{os.geteuid()}"
    assert folder.stat().st_mode & 0o077 == 0


def test_another_users_folder_is_not_trusted(monkeypatch, tmp_path):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    monkeypatch.setattr(os, "geteuid", lambda: tmp_path.stat().st_uid + 1)
    assert cached_copy(SOURCE, "abc") is None
