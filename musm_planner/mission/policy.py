"""How a mission is conducted. The coordinator and every executor are given the same policy."""

from dataclasses import dataclass, replace

from musm_planner.model.scenario import Safety, Scenario
from musm_planner.model.settings import setting, validate
from musm_planner.model.site.airspace import StandOff
from musm_planner.model.site.placement import pad_of


@dataclass(frozen=True)
class Policy:
    """The defaults suit simulated vehicles. Real ones need a `position_tolerance` and a longer `reaction`."""

    autostart: bool = setting(True, "", "start as soon as the plan and every vehicle are ready", kind=bool)
    replan: bool = setting(True, "", "replan and divert; off flies the first plan blindly, for comparison", kind=bool)
    replan_time: float = setting(1.0, "s", "the longest to search for a better plan in flight", above=0, maximum=600)
    report_period: float = setting(0.5, "s", "time between a vehicle's reports", minimum=0.02, maximum=10)
    silence: float = setting(10.0, "s", "silence after which a vehicle's work goes to the others", minimum=1)
    restart_time: float = setting(90.0, "s", "the same, for a UAV that is swapping or trying to take off", minimum=1)
    patience: float = setting(300.0, "s", "wait for a lost vehicle that the mission cannot do without", minimum=0)
    reaction: float = setting(0.2, "s", "the least safety.reaction_time to allow for", minimum=0, maximum=600)
    position_tolerance: float = setting(0.0, "m", "how far from its goal a vehicle may stop", minimum=0, maximum=100)
    tracking_error: float = setting(
        1.0, "m", "how far a UAV that flies through may stray from its trajectory", minimum=0, maximum=100
    )
    upload_attempts: int = setting(5, "", "how often a sensor is asked before it is given up", kind=int, minimum=1)
    collect_timeout: float = setting(10.0, "s", "wait for the radio, beyond twice the modelled upload", above=0)
    swap_timeout: float = setting(600.0, "s", "wait for a swap's confirmation before reporting it overdue", above=0)
    energy_slack: float = setting(0.03, "", "share of extra consumption that a new plan absorbs", minimum=0, maximum=1)
    hover_for_muv: float = setting(
        3.0, "s", "the longest to hover over a MUV that is arriving, rather than land beside the road", minimum=0
    )

    def __post_init__(self) -> None:
        validate(self)

    @property
    def dock_range(self) -> float:
        """Metres within which a standing vehicle is at a place. Two vehicles' errors can add up."""
        return 0.05 + 2 * self.position_tolerance

    @property
    def stale_after(self) -> float:
        """Seconds after which another vehicle's report no longer says where it is."""
        return max(3.0, 6 * self.report_period)


def for_flight(scenario: Scenario, policy: Policy) -> Scenario:
    """`scenario` as it is flown: always with a safety margin, and with room for the vehicles' imprecision."""
    safety = scenario.safety or Safety()
    tracking = policy.tracking_error * scenario.uav.fly_through
    radius = max(0.0, scenario.radio.coverage_radius - policy.position_tolerance - tracking)
    pads = tuple(pad_of(scenario, name) for name in scenario.uav_names) if tracking else ()
    return replace(
        scenario,
        safety=replace(safety, reaction_time=max(safety.reaction_time, policy.reaction)),
        radio=replace(scenario.radio, coverage_radius=radius),
        stand_off=StandOff(tracking, pads) if tracking else None,
    )
