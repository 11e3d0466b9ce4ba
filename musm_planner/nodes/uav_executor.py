"""The executor node of one UAV."""

import sys

from musm_planner.nodes import runtime
from musm_planner.nodes.executor import ExecutorNode


def main() -> int:
    return runtime.spin(lambda: ExecutorNode("uav"))


if __name__ == "__main__":
    sys.exit(main())
