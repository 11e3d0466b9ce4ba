"""What a mission's processes are, as data that both `ros2 launch` and `musm run` can start."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

ParameterValue = bool | int | float | str | Sequence[str] | Sequence[float]
Parameters = Mapping[str, ParameterValue]


@dataclass(frozen=True)
class RosNode:
    """A Python module with a `main`, run as a node called `name` in the mission's namespace."""

    name: str
    module: str
    parameters: Parameters = field(default_factory=dict)
    optional: bool = False  # the mission goes on without it
    resumes: bool = False  # after a restart it carries on where it was


@dataclass(frozen=True)
class Program:
    """Any other process, such as Gazebo. `environment` is added to the inherited one."""

    name: str
    command: tuple[str, ...]
    environment: Mapping[str, str] = field(default_factory=dict)
    optional: bool = False  # the mission goes on without it


Process = RosNode | Program
