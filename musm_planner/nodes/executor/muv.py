"""The executor node of one MUV."""

import sys

from musm_planner.nodes.executor.node import ExecutorNode
from musm_planner.ros import runtime


def main() -> int:
    return runtime.spin(lambda: ExecutorNode("muv"))


if __name__ == "__main__":
    sys.exit(main())
