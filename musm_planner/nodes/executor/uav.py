"""The executor node of one UAV."""

import sys

from musm_planner.nodes.executor.node import ExecutorNode
from musm_planner.ros import runtime


def main() -> int:
    return runtime.spin(lambda: ExecutorNode("uav"))


if __name__ == "__main__":
    sys.exit(main())
