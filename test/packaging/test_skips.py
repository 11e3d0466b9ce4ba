"""Under --no-skips, which CI passes, no test can go quietly unrun."""

import shutil
import subprocess
import sys

import pytest

from support.project import ROOT


@pytest.mark.parametrize(
    "source",
    [
        "import pytest\n@pytest.mark.shared\ndef test_it(): pass",
        "import pytest\npytest.importorskip('no_such_module')",
    ],
    ids=["unmet marker", "whole module"],
)
def test_a_skip_fails_the_run_only_when_asked(tmp_path, source):
    tests = tmp_path / "checkout" / "test"
    tests.mkdir(parents=True)
    shutil.copy(ROOT / "test" / "conftest.py", tests)
    shutil.copytree(ROOT / "test" / "support", tests / "support")
    (tests / "test_skipped.py").write_text(source)
    (tests / "test_passing.py").write_text("def test_it(): pass")

    def run(*options):
        return subprocess.run([sys.executable, "-m", "pytest", *options], cwd=tests, capture_output=True, text=True)

    lenient, strict = run(), run("--no-skips")
    assert lenient.returncode == 0 and "1 skipped" in lenient.stdout
    assert strict.returncode != 0 and "a failure under --no-skips" in strict.stdout
