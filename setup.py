"""How pip builds the package. colcon reads CMakeLists.txt instead, as package.xml tells it to.

Where ROS 2 comes as wheels, this runs that same CMake project and packs the interfaces that it generates.
Anywhere else, or with MUSM_NO_ROS=1, the package is pure Python and everything but the nodes works.
"""

import importlib.util
import os
import platform
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from setuptools import Extension, find_packages, setup
from setuptools.command.build_ext import build_ext
from setuptools.command.build_py import build_py

if sys.version_info >= (3, 11):
    import tomllib
else:
    import tomli as tomllib

PACKAGE = "musm_planner"
GENERATED = ("msg", "srv")


def wants_interfaces() -> bool:
    """Whether ROS wheels exist for this platform, and the user has not declined them."""
    has_wheels = sys.platform == "linux" and platform.machine() == "x86_64" and sys.version_info < (3, 15)
    return has_wheels and os.environ.get("MUSM_NO_ROS", "0") in ("", "0")


def generator_requirements() -> list[str]:
    """What must be installed to generate the interfaces. The pins live in pyproject.toml."""
    settings = tomllib.loads(Path("pyproject.toml").read_text(encoding="utf-8"))
    return list(settings["dependency-groups"]["interfaces"])


def ros_prefix() -> Path:
    """Where the ROS wheels are installed. In an isolated build that is not sys.prefix."""
    ament = importlib.util.find_spec("ament_package")
    if ament is None or ament.origin is None:
        raise SystemExit("The ROS interface generators are missing. Let pip isolate the build, or set MUSM_NO_ROS=1.")
    return Path(ament.origin).parents[4]  # PREFIX/lib/python3.x/site-packages/ament_package/__init__.py


def cmake_install(project: str, destination: Path) -> None:
    """Build a CMake project against the ROS wheels and install it into `destination`."""
    if not shutil.which(os.environ.get("CXX", "c++").split()[0]):
        raise SystemExit(
            "Generating the ROS interfaces takes a C++ compiler and Python's headers "
            "(apt install g++ python3-dev). To install without ROS instead, set MUSM_NO_ROS=1."
        )
    prefix = ros_prefix()
    environment = {
        **os.environ,
        "AMENT_PREFIX_PATH": str(prefix),
        "CMAKE_PREFIX_PATH": str(prefix),
        "PATH": os.pathsep.join([str(prefix / "bin"), os.environ["PATH"]]),
    }
    # CMake's cache names the build environment, which pip deletes: no build folder can be used twice.
    with tempfile.TemporaryDirectory() as folder:
        options = [
            "-DBUILD_TESTING=OFF",
            "-DCMAKE_UNITY_BUILD=ON",
            "-DCMAKE_UNITY_BUILD_BATCH_SIZE=0",
            f"-DCMAKE_INSTALL_PREFIX={destination}",
            f"-DPython3_EXECUTABLE={sys.executable}",
        ]
        for arguments in (
            ["-S", project, "-B", folder, "-G", "Ninja", *options],
            ["--build", folder],
            ["--install", folder, "--strip"],
        ):
            subprocess.run(["cmake", *arguments], env=environment, check=True)


class BuildWithConfig(build_py):
    """Copy config/ into the package, where musm_planner.resources looks for it."""

    def run(self) -> None:
        if self.editable_mode:
            return
        package = Path(self.build_lib, PACKAGE)
        shutil.rmtree(package, ignore_errors=True)  # an earlier build's files would be packed too
        super().run()
        shutil.copytree("config", package / "config")


class BuildInterfaces(build_ext):
    """Generate the messages and services, and lay the package out as ament expects."""

    def run(self) -> None:
        staged = Path(self.build_temp, "ament").resolve()
        shutil.rmtree(staged, ignore_errors=True)
        cmake_install(".", staged)
        cmake_install("cmake/tf2_msgs", staged)
        self._add_python_modules(next(staged.glob(f"**/*-packages/{PACKAGE}")))
        self._add_data_files(staged)
        if self.editable_mode:  # where setuptools leaves data files out
            self.run_command("install_data")

    def _add_python_modules(self, generated: Path) -> None:
        package = Path(PACKAGE) if self.editable_mode else Path(self.build_lib, PACKAGE)
        for name in GENERATED:
            shutil.rmtree(package / name, ignore_errors=True)
            shutil.copytree(generated / name, package / name, ignore=shutil.ignore_patterns("*.c", "__pycache__"))
        for extension in generated.glob("*.so"):
            (package / extension.name).unlink(missing_ok=True)  # overwriting it would crash a running node
            shutil.copy(extension, package)

    def _add_data_files(self, staged: Path) -> None:
        """Libraries go to PREFIX/lib, which the ROS wheels put on the loader's path."""
        patterns = ("lib/*.so", f"lib/{PACKAGE}/*", "share/**/*", "**/tf2_msgs/*.so", "**/tf2_msgs/**/*.py")
        files = [file for pattern in patterns for file in staged.glob(pattern) if file.is_file()]
        self.distribution.data_files += [
            (str(file.parent.relative_to(staged)), [os.path.relpath(file)]) for file in files
        ]

    # The placeholder extension has no file of its own for setuptools to look for.
    def get_outputs(self) -> list[str]:
        return []

    def get_output_mapping(self) -> dict[str, str]:
        return {}


def build_options() -> dict[str, Any]:
    if not wants_interfaces():
        return {"cmdclass": {"build_py": BuildWithConfig}}
    return {
        "cmdclass": {"build_py": BuildWithConfig, "build_ext": BuildInterfaces},
        "setup_requires": generator_requirements(),
        "ext_modules": [Extension(f"{PACKAGE}._interfaces", sources=[])],  # makes the wheel platform-specific
        "data_files": [("share/ament_index/resource_index/packages", [f"resource/{PACKAGE}"])],
    }


setup(
    packages=find_packages(include=[PACKAGE, f"{PACKAGE}.*"], exclude=[f"{PACKAGE}.{name}" for name in GENERATED]),
    package_data={PACKAGE: ["py.typed", "report/assets/*"]},
    include_package_data=False,
    **build_options(),
)
