"""Where the bundled files are: the demo scenario, vehicle profiles, node parameters and the RViz layout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent


def config_path(*parts: str) -> Path:
    """The path of a bundled file or folder, such as ``config_path("profiles", "paper.yaml")``.

    A checkout keeps ``config/`` beside the package, as ROS expects. Every installer also copies it into the
    package, so that it is found without an ament index.
    """
    installed = _PACKAGE / "config"
    folder = installed if installed.is_dir() else _PACKAGE.parent / "config"
    return folder.joinpath(*parts)
