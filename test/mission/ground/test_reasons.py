"""Reasons are decided on by their causes, and worded as the record has always had them."""

import pytest

from musm_planner.mission.ground.reasons import Cause, Reason, merged

FLEET = ("uav1", "uav2", "uav3", "muv1")


@pytest.mark.parametrize(
    ("reason", "words"),
    [
        (Reason(Cause.MANUAL, ("uav2",)), "uav2 was taken by a pilot or a failsafe"),
        (Reason(Cause.MANUAL, ("uav1", "uav2")), "uav1 and uav2 were taken by a pilot or a failsafe"),
        (Reason(Cause.SILENT), "fell silent"),
        (Reason(Cause.SHORT_OF_ENERGY, ("uav1",)), "uav1 would run short of energy"),
        (Reason(Cause.DRAIN, ("uav1",), (1.254,)), "uav1 draws 1.25 times the modelled power"),
        (Reason(Cause.DRAIN, ("uav1",), (1.2, 1.5)), "uav1 draws 1.20 times the modelled power, and 1.50 at worst"),
        (Reason(Cause.NEW_ROAD, figures=(412.4,)), "a new road, 412 m long"),
        (Reason(Cause.QUOTED, detail="{0} as it came"), "{0} as it came"),
    ],
)
def test_the_words(reason, words):
    assert str(reason) == words


def test_every_cause_has_words_of_its_own():
    assert len({str(Reason(cause, ("uav1",), (1.0, 2.0), "why")) for cause in Cause}) == len(Cause)


def test_what_is_true_of_several_vehicles_is_said_once():
    back = {name: Reason(Cause.BACK, (name,)) for name in FLEET}
    stall, diverted = Reason(Cause.STALL), Reason(Cause.DIVERTED, ("uav2",))
    words = merged([back["muv1"], stall, diverted, back["uav1"], stall, back["uav3"]], FLEET)
    assert words == "uav1, uav3 and muv1 are back; every vehicle was waiting for another; uav2 diverted"


def test_different_figures_and_different_requests_are_kept_apart():
    paces = [Reason(Cause.PACE, ("uav1",), (0.5,)), Reason(Cause.PACE, ("muv1",), (0.7,))]
    assert merged(paces, FLEET).count("makes") == 2
    requests = [Reason(Cause.RETIRED, ("uav3", "uav1")), Reason(Cause.RETIRED, ("muv1",))]
    assert merged(requests, FLEET) == "the operator retired uav3, uav1; the operator retired muv1"
