"""Finds Gazebo. Run as a program, it installs Harmonic from conda-forge if there is none."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from musm_planner.model.errors import InputError

HARMONIC = 8
PACKAGES = ("gz-sim8=8.10.0", "gz-math7-python=7.5.2", "libgz-physics7=7.5.0", "dartsim-cpp=6.16.7", "python=3.11")
INSTALLERS = ("micromamba", "mamba", "conda")
SYSTEM_PYTHONS = (Path(sys.executable), Path("/usr/bin/python3"))
"""Where the bindings of a Gazebo from apt, or one built from source, may be importable."""
BRIDGE = Path("lib", "ros_gz_bridge", "parameter_bridge")
INSTALL_COMMAND = "python -m musm_planner.backends.gazebo.installation"
NO_INSTALLER = """\
Gazebo comes from conda-forge, which takes micromamba, mamba or conda, and none of them is on PATH.
micromamba is a single program that needs no root. Its manual says how to get it:
    https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html"""


@dataclass(frozen=True)
class Installation:
    """A Gazebo Harmonic with its Python bindings."""

    python: Path
    """An interpreter that can import them."""

    @property
    def environment(self) -> dict[str, str]:
        """What its programs need in place of ours. A conda environment gets what activating it would set."""
        prefix = self.python.parent.parent
        if not any(prefix.glob(f"conda-meta/libgz-sim{HARMONIC}-*.json")):
            return {}
        return {
            "PATH": os.pathsep.join([str(prefix / "bin"), os.environ.get("PATH", "")]),
            "CONDA_PREFIX": str(prefix),
            "OGRE2_RESOURCE_PATH": str(prefix / "lib" / "OGRE-Next"),
            "GZ_CONFIG_PATH": str(prefix / "share" / "gz"),
            # ROS points these at libraries of its own.
            "LD_LIBRARY_PATH": "",
            "PYTHONPATH": "",
        }

    def works(self) -> bool:
        return _output([str(self.python), "-c", "import gz.math7, gz.sim8"], self.environment) is not None


def own_folder() -> Path:
    """Where this package installs Gazebo: inside the Python environment, unless MUSM_GAZEBO names another folder."""
    return Path(os.environ.get("MUSM_GAZEBO") or Path(sys.prefix, "gazebo")).expanduser().absolute()


def find_harmonic() -> Installation | None:
    """The first Gazebo that can be stepped from Python: our own, or else the one whose `gz` is on PATH."""
    found = (Installation(python) for python in dict.fromkeys(_interpreters()) if python.exists())
    return next((gazebo for gazebo in found if gazebo.works()), None)


def find_bridged() -> tuple[int, Path] | None:
    """The major version of `gz sim` to run, Harmonic's for choice, and the executable of `ros_gz_bridge`."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    bridges = [path for prefix in prefixes if os.access(path := prefix / BRIDGE, os.X_OK)]
    # Gazebo Classic has a command of the same name, which fails here.
    majors = (line.partition(".")[0] for line in (_output(["gz", "sim", "--versions"], {}) or "").splitlines())
    versions = [int(major) for major in majors if major.isdecimal() and int(major) >= HARMONIC]
    return (min(versions), bridges[0]) if versions and bridges else None


def install() -> None:
    """Put Harmonic into `own_folder`. Raises `InputError` if that cannot be done."""
    # The shell set-up of each leaves a function on the command line, and the program's path in a variable.
    names = (os.environ.get("MAMBA_EXE"), *INSTALLERS, os.environ.get("CONDA_EXE"))
    installer = next(filter(None, map(shutil.which, filter(None, names))), None)
    if installer is None:
        raise InputError(NO_INSTALLER)
    folder = own_folder()
    print(f"Installing Gazebo Harmonic into {folder}: 0.8 GB to download, and 3.1 GB on disk.", file=sys.stderr)
    # `create` would empty an environment that is there already, and that one may be the user's.
    verb = "install" if (folder / "conda-meta").is_dir() else "create"
    options = ["--quiet", "--yes", "--prefix", str(folder), "--override-channels", "--channel", "conda-forge"]
    if subprocess.run([installer, verb, *options, *PACKAGES], check=False).returncode or not find_harmonic():
        raise InputError(f"{installer} could not install a working Gazebo into {folder}")


def _interpreters() -> Iterator[Path]:
    yield own_folder() / "bin" / "python"
    if gz := shutil.which("gz"):
        yield from (Path(gz).with_name("python3"), *SYSTEM_PYTHONS)


def _output(command: list[str], environment: dict[str, str]) -> str | None:
    """None if the command fails."""
    try:
        settings = {**os.environ, **environment}
        return subprocess.run(command, env=settings, capture_output=True, text=True, timeout=120, check=True).stdout
    except (OSError, subprocess.SubprocessError):
        return None


def main() -> int:
    try:
        if not find_harmonic():
            install()
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
