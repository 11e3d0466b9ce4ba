"""Missions are read back by MAVSDK and pymavlink, and positions are measured on the ellipsoid."""

import json
import math

import pytest
from mavsdk import ComponentType, Configuration, Mavsdk
from mavsdk.plugins.mission_raw import MissionRaw
from pymavlink import mavwp
from pymavlink.dialects.v20 import common as mavlink
from pyproj import Geod

TAKE_OFF, SPEED, WAYPOINT, LAND, DELAY = (
    mavlink.MAV_CMD_NAV_TAKEOFF,
    mavlink.MAV_CMD_DO_CHANGE_SPEED,
    mavlink.MAV_CMD_NAV_WAYPOINT,
    mavlink.MAV_CMD_NAV_LAND,
    mavlink.MAV_CMD_NAV_DELAY,
)
APART = {"count": 2, "battery": 1e6, "separation": 4}


@pytest.fixture(scope="module")
def importer():
    """MAVSDK's importer belongs to a system, so it is shown one heartbeat, in memory."""
    with Mavsdk(Configuration.create_with_component_type(ComponentType.GROUND_STATION)) as sdk:
        sdk.add_any_connection("raw://")
        link = mavlink.MAVLink(None, srcSystem=1, srcComponent=1)
        sdk.pass_received_raw_bytes(link.heartbeat_encode(2, mavlink.MAV_AUTOPILOT_PX4, 0, 0, 3).pack(link))
        yield MissionRaw(sdk.first_autopilot(60))


def from_pymavlink(path):
    loader = mavwp.MAVWPLoader()
    return [loader.wp(index) for index in range(loader.load(str(path)))]


@pytest.fixture(params=["qgc by mavsdk", "wpl by mavsdk", "wpl by pymavlink"])
def read_back(request, importer):
    """Export, and give each file's items after home as (command, frame, params 1 and 2, lat, lon, height)."""

    def read(path):
        if request.param == "wpl by pymavlink":
            return from_pymavlink(path)[1:], 1
        if request.param == "wpl by mavsdk":
            return importer.import_mission_planner_mission(str(path)).mission_items[1:], 1e7
        return importer.import_qgroundcontrol_mission(str(path)).mission_items, 1e7

    def export(site, *flags):
        paths = [path for path in site.export(request.param[:3], *flags).iterdir() if path.suffix != ".fen"]
        return {
            path.stem: [(i.command, i.frame, i.param1, i.param2, i.x / scale, i.y / scale, i.z) for i in items]
            for path in paths
            for items, scale in [read(path)]
        }

    return export


def bearing_and_range(lat, lon):
    bearing, _, metres = Geod(ellps="WGS84").inv(151.2, -33.9, lon, lat)
    return pytest.approx((bearing if metres > 0.1 else 0, metres), abs=0.02)


def test_each_sortie_takes_off_holds_and_lands_at_heights_above_take_off(site, read_back):
    missions = read_back(site())
    assert sorted(missions) == ["uav1-sortie1", "uav1-sortie2"]
    ways = [[(0, 0), (53.13, 500), (90, 400), (90, 400)], [(90, 400), (126.87, 500), (0, 0), (0, 0)]]
    for (_, items), hold, way in zip(sorted(missions.items()), (0.4, 7.5), ways, strict=True):
        assert [item[0] for item in items] == [TAKE_OFF, SPEED, WAYPOINT, WAYPOINT, LAND]
        assert items.pop(1)[1:4] == (mavlink.MAV_FRAME_MISSION, 1, 20)
        assert {item[1] for item in items} == {mavlink.MAV_FRAME_GLOBAL_RELATIVE_ALT}
        assert [item[2] for item in items] == pytest.approx([0, hold, 0, 0])
        assert [item[6] for item in items] == [50, 50, 50, 0]
        assert [bearing_and_range(*item[4:6]) for item in items] == way


def test_for_ardupilot_holds_survive_its_cut_to_whole_seconds(site, read_back, capsys):
    missions = read_back(site(), "--autopilot", "ardupilot")
    held = [
        sum(int(i[2]) if i[0] == WAYPOINT else i[2] for i in items if i[0] in (WAYPOINT, DELAY))
        for _, items in sorted(missions.items())
    ]
    assert held == pytest.approx([0.4, 7.5])
    assert "warning" not in capsys.readouterr().err


def test_a_wait_beside_the_road_ends_a_mission_and_the_hop_is_one_of_its_own(site, read_back, capsys):
    missions = read_back(site(swaps=(0, 800), uav=APART))
    assert sorted(missions) == ["uav1-sortie1", "uav1-sortie2", "uav1-sortie2-hop", "uav1-sortie3"]
    assert all([item[0] for item in items].index(LAND) == len(items) - 1 for items in missions.values())
    assert max(item[6] for item in missions["uav1-sortie2-hop"]) == 3
    assert "uav.separation holds only if" in capsys.readouterr().err


def test_the_way_round_a_fence_is_kept(site, read_back):
    notched = [[-100, -400], [-100, 400], [150, 400], [200, 50], [250, 400], [900, 400], [900, -400]]
    corner = read_back(site(geofence=notched))["uav1-sortie1"][2]
    bearing, metres = bearing_and_range(*corner[4:6]).expected
    east, north = metres * math.sin(math.radians(bearing)), metres * math.cos(math.radians(bearing))
    assert north < 50 and 5 < math.dist((east, north), (200, 50)) < 10


def test_row_0_is_home_where_that_sortie_takes_off(site):
    path = site().export("wpl") / "uav1-sortie2.waypoints"
    home = from_pymavlink(path)[0]
    assert (home.seq, home.current, home.frame, home.command) == (0, 1, mavlink.MAV_FRAME_GLOBAL, WAYPOINT)
    assert bearing_and_range(home.x, home.y) == (90, 400)
    header, *rows = path.read_text().splitlines()
    assert (header, {len(row.split("\t")) for row in rows}) == ("QGC WPL 110", {12})


def test_the_geofence_is_included(site, importer):
    corners = [(-165.96, 412.31), (-14.04, 412.31), (66.04, 984.89), (113.96, 984.89)]
    items = importer.import_qgroundcontrol_mission(str(site().export("qgc") / "uav1-sortie2.plan")).geofence_items
    assert {(item.command, item.param1) for item in items} == {(mavlink.MAV_CMD_NAV_FENCE_POLYGON_VERTEX_INCLUSION, 4)}
    assert [bearing_and_range(item.x / 1e7, item.y / 1e7) for item in items] == corners
    fence = mavwp.MAVFenceLoader()
    fence.load(str(site().export("wpl") / "geofence.fen"))
    assert [bearing_and_range(point.lat, point.lng) for point in fence.points] == [(0, 0), *corners, corners[0]]


def test_a_plan_file_has_every_key_that_qgroundcontrol_requires(site):
    document = json.loads(
        (site(geofence=None).export("qgc", "--autopilot", "ardupilot") / "uav1-sortie1.plan").read_text()
    )
    mission = document.pop("mission")
    assert document == {
        "fileType": "Plan",
        "version": 1,
        "groundStation": "musm_planner",
        "geoFence": {"version": 2, "circles": [], "polygons": []},
        "rallyPoints": {"version": 2, "points": []},
    }
    assert [item["doJumpId"] for item in mission.pop("items") if len(item["params"]) == 7] == [1, 2, 3, 4, 5, 6]
    assert mission == {
        "version": 2,
        "firmwareType": mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA,
        "vehicleType": mavlink.MAV_TYPE_QUADROTOR,
        "cruiseSpeed": 20,
        "hoverSpeed": 20,
        "globalPlanAltitudeMode": 1,
        "plannedHomePosition": [-33.9, 151.2, 0],
    }


@pytest.mark.parametrize(
    ("stops", "flags", "warned"),
    [(495, [], []), (496, [], ["PX4"]), (696, [], ["PX4", "ArduPilot"]), (696, ["--autopilot", "px4"], ["PX4"])],
)
def test_a_mission_past_an_item_limit_is_written_with_a_warning(site, capsys, stops, flags, warned):
    folder = site(ids=[f"s{n}" for n in range(stops + 1)], geofence=None).export("wpl", *flags)
    messages = capsys.readouterr().err
    assert [name for name in ("PX4", "ArduPilot") if f"{name}'s limit" in messages] == warned
    assert len(from_pymavlink(folder / "uav1-sortie2.waypoints")) == stops + 5
