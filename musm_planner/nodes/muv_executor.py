"""The executor node of one MUV."""

import sys

from musm_planner.nodes import runtime
from musm_planner.nodes.executor import ExecutorNode


def main() -> int:
    return runtime.spin(lambda: ExecutorNode("muv"))


if __name__ == "__main__":
    sys.exit(main())
