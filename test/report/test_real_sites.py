"""Reports of a mission over a ridge, whose ground is known by formula."""

import json
import re
from dataclasses import replace

import numpy as np
import pytest

from musm_planner.report.framing import MapExtent
from musm_planner.report.page import render_page
from musm_planner.report.picture import draw_map, render_picture
from musm_planner.report.profiles import profiles_of
from musm_planner.report.relief import relief_of
from musm_planner.report.subject import subject_of
from musm_planner.report.tables import drivers_lists
from musm_planner.report.thinning import needed_rows
from support.report_mission import SCENARIO, hilly_mission, plan_for, ridge
from support.sites import terrain_of


@pytest.fixture(scope="module")
def subject():
    return subject_of(*hilly_mission())


def test_each_sortie_has_a_profile_from_the_ground_to_the_ground(subject):
    first, second, _ = profiles = profiles_of(subject)
    assert [(p.uav, p.sortie) for p in profiles] == [("uav1", 1), ("uav1", 2), ("uav2", 1)]
    assert [p.distance[-1] for p in profiles] == pytest.approx([400 + 500, 300, 400])
    out = first.distance <= 400
    assert first.ground[out] == pytest.approx(ridge(0, first.distance[out]), abs=0.5)
    for profile in profiles:
        assert profile.flight[[0, -1]] == pytest.approx(profile.ground[[0, -1]])
        assert 25 <= profile.lowest <= profile.highest <= 70 and not profile.breaks_limits
    assert second.lowest == pytest.approx(second.highest) and first.lowest < first.highest - 10
    assert profiles_of(subject_of(SCENARIO, plan_for())) == []


def test_a_record_that_went_through_the_ridge_between_two_samples_is_marked(subject):
    track, *others = subject.record.uavs
    heard = tuple(sample for sample in track.samples if not 30 < sample.y < 370)
    record = replace(subject.record, uavs=(replace(track, samples=heard), *others))
    flown = subject_of(subject.scenario, record)
    assert [profile.breaks_limits for profile in profiles_of(flown)] == [True, False, False]
    assert profiles_of(flown)[0].lowest < -30
    assert render_page(flown, "").count("past the limits") == 1


def test_the_sun_is_in_the_north_west_and_contours_lie_at_round_heights():
    relief = relief_of(terrain_of(lambda x, y: 900 - np.hypot(x - 400, y - 400) / 2), MapExtent(0, 0, 800, 800))
    assert relief.extent == (-300, -300, 1100, 1100)
    brightness, quarter = relief.image.mean(axis=2), len(relief.image) // 4
    assert brightness[quarter, quarter] > brightness[quarter, -quarter] > brightness[-quarter, -quarter]
    assert relief.interval == 50 and len(relief.contours) > 5
    for line in relief.contours:
        drops = np.hypot(*(line - 400).T) / 2
        assert drops == pytest.approx(50 * round(drops[0] / 50), abs=2)


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
def test_level_terrain_has_no_contours():
    relief = relief_of(terrain_of(lambda x, y: 5.0 + 0 * x, high=0), MapExtent(-100, -100, -50, -50))
    assert relief.contours == [] and np.ptp(relief.image, axis=(0, 1)).max() < 1e-6


def test_the_picture_has_the_site_and_a_row_of_profiles_for_each_uav(subject):
    figure = draw_map(subject)
    axes = figure.axes[0]
    named = dict(zip(*axes.get_legend_handles_labels()[::-1], strict=True))
    assert {"no-fly zone", "clearing", "wind 3 m/s from 270°", "MUV's way"} <= set(named) and len(axes.images) == 1
    assert np.nansum(np.hypot(*np.diff(named["road"].get_xydata(), axis=0).T)) == pytest.approx(700)
    arrow = named["wind 3 m/s from 270°"]._marker
    tip = arrow.get_transform().transform(arrow.get_path().vertices[0])
    assert tip / np.hypot(*tip) == pytest.approx([1, 0], abs=1e-6)
    rows = {row.get_ylabel(): [text.get_text().strip() for text in row.texts] for row in figure.axes[-2:]}
    assert rows == {"uav1": ["1", "2"], "uav2": ["1"]}
    assert render_picture(subject, "pdf").startswith(b"%PDF")


def test_on_a_network_a_place_is_given_by_the_drive_from_the_base(subject):
    swap, home = drivers_lists(subject.scenario, subject.record)["muv1"]
    assert (swap.along, home.along) == ("300 m", "0 m")


def test_the_pages_tracks_are_thinned_but_true(subject):
    data = json.loads(re.search(r'id="data">(.*?)</script>', render_page(subject, ""))[1])
    track, samples = data["vehicles"][0]["track"], subject.record.uavs[0].samples
    assert len(track["time"]) < len(samples) / 2
    for axis in "xy":
        shown = np.interp([sample.time for sample in samples], track["time"], track[axis])
        assert shown == pytest.approx([getattr(sample, axis) for sample in samples], abs=0.7)


def test_thinning_keeps_a_jump_and_a_bend():
    table = np.array([(0, 0), (1, 1), (2, 2), (2, 9), (3, 8), (4, 7), (5, 7.05), (6, 7)], float)
    assert needed_rows(table, [0.1]).tolist() == [[0, 0], [2, 2], [2, 9], [4, 7], [6, 7]]
