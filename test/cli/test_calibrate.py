import sys
from pathlib import Path

import numpy as np
import pytest

from musm_planner import load_scenario
from musm_planner.cli import main
from musm_planner.formats.scenario.reader import load_profile
from support.flight_logs import as_csv, as_dataflash, as_tlog, as_ulog, flight, level_watts

FIELD = "sensors: [{id: a, x: 600, y: 300}, {id: b, x: 700, y: -300}]\nroad: [[0, 0], [700, 0]]\n"


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("good.csv").write_bytes(as_csv(flight([8])))


def musm(command):
    return main(command.split())


def test_logs_of_every_kind_give_a_profile_that_plans(capsys):
    Path("a.ulg").write_bytes(as_ulog(flight([4, 12])))
    Path("b.bin").write_bytes(as_dataflash(flight([4, 8])))
    Path("_$c^$.tlog").write_bytes(as_tlog(flight([12])))
    Path("bench.csv").write_bytes(as_csv(flight([8]) * (1, 0, 0, 0, 1)))
    Path("blind.bin").write_bytes(as_dataflash(flight([8]) * (1, 1, 1, 1, 0)))
    Path("holed.tlog").write_bytes(as_tlog(np.delete(flight([8]), slice(200, 300), axis=0)))
    logs = "a.ulg b.bin _$c^$.tlog good.csv ./good.csv bench.csv blind.bin holed.tlog"
    assert musm(f"calibrate {logs} --battery-wh 80 -o drone.yaml --plot curve.svg") == 0
    out, err = capsys.readouterr()
    assert "in 4 logs" in Path("drone.yaml").read_text() and "if left out" in out
    assert "do not cover airspeeds from 1 to 3 m/s, from 5 to 7 m/s, from 9 to 11 m/s or above 12 m/s" in out
    for name, reason in {"bench.csv": "no flight", "blind.bin": "no current", "holed.tlog": "a gap"}.items():
        assert f"{name}: not fitted: it has {reason}" in err and name not in out
    assert "not covered" in Path("curve.svg").read_text()

    Path("sensors.csv").write_text("id,x,y\na,400,300\nb,-400,100\n")
    assert musm("init sensors.csv --profile drone.yaml -o field.yaml") == 0
    assert musm("plan field.yaml --method greedy -o plan.json") == 0
    uav = load_scenario("field.yaml").uav
    assert (uav.battery, uav.reserve, uav.speed, uav.climb_speed) == (288_000, 57_600, 12, 2.5)
    assert dict(uav.power_table)[8] == pytest.approx(level_watts(8), rel=0.01)
    assert "do not cover" in Path("field.yaml").read_text()


def test_a_record_gives_back_the_drone_that_flew(capsys):
    figures = "climb_speed: 3, descent_speed: 2, climb_power: 300, descent_power: 180, acceleration: 2"
    table = "power_table: [[0, 200], [10, 240]]"
    Path("field.yaml").write_text(f"{FIELD}uav: {{count: 1, speed: 10, battery: 50000, {figures}, {table}}}")
    assert musm("simulate field.yaml --method greedy --drain 1.1 -o record.json") == 0
    assert musm("calibrate record.json -o drone.yaml") == 0
    uav = load_profile(Path("drone.yaml"))["uav"]
    found = uav.power_table[0][1], uav.power_table[-1][1], uav.climb_power, uav.descent_power
    assert found == pytest.approx((220, 264, 330, 198), rel=0.02)
    assert (uav.speed, uav.climb_speed, uav.descent_speed) == pytest.approx((10, 3, 2), rel=0.02)
    assert 25_000 < uav.battery <= 50_000 and "give --battery-wh" in capsys.readouterr().out
    assert Path("drone-power.png").read_bytes().startswith(b"\x89PNG")


def test_the_ideal_models_instant_climb_is_no_climb(capsys):
    Path("field.yaml").write_text(FIELD + "uav: {count: 1}")
    assert musm("simulate field.yaml --method greedy -o record.json") == 0
    assert musm("calibrate record.json -o drone.yaml") == 0
    uav = load_profile(Path("drone.yaml"))["uav"]
    assert uav.power_table[-1] == pytest.approx((20, 66.45), rel=0.01)
    assert uav.climb_speed is None and "the logs have no climb" in capsys.readouterr().err


@pytest.mark.parametrize(("library", "content"), [("pyulog", as_ulog), ("pymavlink.DFReader", as_dataflash)])
def test_a_missing_library_is_named(monkeypatch, capsys, library, content):
    monkeypatch.setitem(sys.modules, library, None)
    Path("log").write_bytes(content(flight([])))
    assert musm("calibrate good.csv log -o drone.yaml") == 2
    assert f"pip install {library.partition('.')[0]}" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("good.csv absent.csv", "absent.csv: no such file"),
        (".", "is a folder"),
        ("good.csv --columns amps=x", "a role among"),
        ("good.csv --columns current=load", "no column 'load'"),
        ("good.csv --battery-wh 0", "--battery-wh"),
        ("good.csv --wind 3", "EAST,NORTH"),
        ("good.csv --monitor 0", "counts from 1"),
        ("good.csv --plot curve.gif", ".png, .svg or .pdf"),
        ("good.csv drone.yaml", "one of the input files"),
    ],
)
def test_bad_input_leaves_the_old_profile(capsys, arguments, message):
    Path("drone.yaml").write_text("uav: {}")
    assert musm(f"calibrate {arguments} -o drone.yaml") == 2
    assert message in capsys.readouterr().err
    assert Path("drone.yaml").read_text() == "uav: {}" and not Path("drone-power.png").exists()


@pytest.mark.shared
def test_a_real_px4_log_of_a_hop_on_the_bench_has_no_flight(shared, capsys):
    assert main(["calibrate", str(shared / "outside/logs/sample_log_small.ulg"), "-o", "drone.yaml"]) == 2
    assert "sample_log_small.ulg: not fitted: it has no flight" in capsys.readouterr().err
