"""An example of the node that you write for your hardware: it serves `collect` and calls `confirm_swap`.

Replace `read_sensor` with your radio's driver, and `battery_is_in` with your mechanism's signal.
"""

import sys

from rclpy.node import Node
from std_srvs.srv import Trigger

from musm_planner.msg import Sensor, VehicleState
from musm_planner.ros import qos, runtime, topics
from musm_planner.ros.parameters import declare
from musm_planner.srv import Collect


class ExamplePayload(Node):
    def __init__(self) -> None:
        super().__init__("example_payload")
        uav = declare(self, "vehicle", "uav1", "the UAV that carries this payload")
        self._silent = declare(self, "silent_sensors", [""], "ids of sensors that never answer, to see what happens")
        self._swap_time = declare(self, "swap_time", 5.0, "how long the pretended swap takes (s)")
        self.create_service(Collect, topics.collect(uav), self._collect)
        self._confirm_swap = self.create_client(Trigger, topics.confirm_swap(uav))
        qos.subscribe(self, VehicleState, topics.state(uav), self._on_state)

    def read_sensor(self, sensor: Sensor) -> bool:
        """Fetch and store one sensor's data, and say whether that worked. The UAV hovers meanwhile."""
        return sensor.id not in self._silent

    def battery_is_in(self, state: VehicleState) -> bool:
        """Whether the fresh battery is locked in place and everyone is clear of the rotors."""
        return bool(state.time - state.since >= self._swap_time)

    def _collect(self, request: Collect.Request, response: Collect.Response) -> Collect.Response:
        response.answered = [sensor.id for sensor in request.sensors if self.read_sensor(sensor)]
        return response

    def _on_state(self, state: VehicleState) -> None:
        # Acting on every state, not once, survives a lost call and a restart of either node.
        swapping = state.phase == VehicleState.PHASE_SWAPPING
        if swapping and self.battery_is_in(state) and self._confirm_swap.service_is_ready():
            self._confirm_swap.call_async(Trigger.Request())


def main() -> int:
    return runtime.spin(ExamplePayload)


if __name__ == "__main__":
    sys.exit(main())
