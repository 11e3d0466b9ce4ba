"""Faults reach a node through its parameters."""

import pytest

from musm_planner.mission.faults import Faults
from musm_planner.model.errors import InputError
from musm_planner.ros.parameters import declare_faults, fault_parameters

pytestmark = pytest.mark.ros


class GivenParameters:
    """As much of a node as declaring needs."""

    def __init__(self, given):
        self.given = given

    def declare_parameter(self, name, default, descriptor):
        self.value = self.given.get(name, default)
        return self


def test_every_fault_comes_back_as_it_was_given():
    faults = Faults(
        wind=(-2, 3),
        lose=(("uav2", 45),),
        cut=(("planner", 5, 9.5), ("uav1", 1e-5, 60)),
        spares=(0.2,),
        gauge_step=(("uav1", 16, -0.1),),
        gauge_sag=0.03,
        gauge_resolution=0.01,
        late_start=(("muv1", 30),),
        muv_offset=4.0,
    )
    assert declare_faults(GivenParameters(fault_parameters(faults))) == faults


def test_a_list_in_the_wrong_form_is_named_with_the_right_one():
    with pytest.raises(InputError, match=r"faults\.cut must be NAME@FROM:UNTIL"):
        declare_faults(GivenParameters({"faults.cut": "uav1@5"}))
