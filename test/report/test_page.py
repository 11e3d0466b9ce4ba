"""The page in headless Chromium. Every test also requires a clean console, no dialog and no request."""

import random
import re
from dataclasses import replace

import pytest
from playwright.sync_api import expect, sync_playwright

from musm_planner.mission.record import MissionRecord
from musm_planner.model.fleet import initial_state
from musm_planner.model.itinerary import Collect, Itinerary
from musm_planner.model.scenario import Scenario, Sensor, Uav
from musm_planner.model.schedule.timeline import timeline
from musm_planner.report import write_report
from support.browser import find_browser
from support.report_mission import MARKUP, SCENARIO, SCRIPT_END, hilly_mission, plan_for, troubled_record

pytestmark = pytest.mark.browser

DESKTOP = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 360, "height": 740}, "is_mobile": True, "has_touch": True}
NEXT_FRAME = "() => new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(done)))"

expect.set_options(timeout=30_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=find_browser(), args=["--host-resolver-rules=MAP * ~NOTFOUND"])


@pytest.fixture
def show(browser, tmp_path):
    complaints, contexts = [], []

    def open_report(mission, scenario=SCENARIO, device=DESKTOP, title="Mission"):
        path = tmp_path / "report.html"
        write_report(scenario, mission, path, title)
        contexts.append(browser.new_context(offline=True, **device))
        page = contexts[-1].new_page()
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        expect(page.locator("#scale")).to_have_text(re.compile("m$"))
        expect(page.locator("#timeline svg")).to_be_attached()
        return page

    yield open_report
    for context in contexts:
        context.close()
    assert complaints == []


def seek(page, time):
    page.locator("#time").fill(str(time))


def pixel_of(page, vehicle):
    """Where on the page a vehicle's marker is anchored."""
    page.evaluate(NEXT_FRAME)
    box, marker = page.locator("#map").bounding_box(), page.locator(f'[data-vehicle="{vehicle}"]')
    left, top = marker.evaluate("({style}) => [parseFloat(style.left), parseFloat(style.top)]")
    return box["x"] + left, box["y"] + top


def pixels_per_metre(page):
    """As a reader would work it out, from the scale bar."""
    page.evaluate(NEXT_FRAME)
    number, unit = page.locator("#scale").inner_text().split()
    return page.locator("#scale").bounding_box()["width"] / (float(number) * {"m": 1, "km": 1000}[unit])


def place_of(page, vehicle):
    """Metres from the base, where uav3 stays."""
    (left, top), (base_left, base_top) = pixel_of(page, vehicle), pixel_of(page, "uav3")
    scale = pixels_per_metre(page)
    return pytest.approx(((left - base_left) / scale, (base_top - top) / scale), abs=1)


def test_the_slider_moves_the_vehicles_true_to_the_scale_bar(show):
    page = show(plan_for())
    for time, uav, muv in [(0, (0, 0), (0, 0)), (10, (0, 200), (50, 0)), (62, (300, 0), (300, 0))]:
        seek(page, time)
        assert (place_of(page, "uav1"), place_of(page, "muv1")) == (uav, muv)
    expect(page.locator("#clock")).to_have_text("1:02 / 2:05")
    seek(page, 45)
    expect(page.locator("#battery .reading")).to_have_text(["70%", "87%", "100%"])


def test_playing_runs_to_the_end_and_the_lists_seek(show):
    page = show(plan_for())
    page.locator("#speed").select_option("500")
    page.locator("#play").click()
    expect(page.locator("#clock")).to_have_text("2:05 / 2:05")
    expect(page.locator("#play")).to_have_text("Play")
    expect(page.locator("#drivers tbody tr").first).to_have_text(
        re.compile(r"uav1\s+0:00\s+1:00\s+1:00 – 1:05\s+300 E")
    )
    page.locator("#drivers .seek", has_text="1:05").first.click()
    expect(page.locator("#clock")).to_have_text("1:05 / 2:05")
    page.locator("#timeline rect.waiting").click()
    expect(page.locator("#clock")).to_have_text("0:52 / 2:05")


def test_the_map_pans_zooms_and_fits(show):
    page = show(plan_for())
    (left, top), scale = pixel_of(page, "uav3"), pixels_per_metre(page)
    page.mouse.move(left, top)
    page.mouse.down()
    page.mouse.move(left + 40, top - 30)
    page.mouse.up()
    assert pixel_of(page, "uav3") == pytest.approx((left + 40, top - 30), abs=1)

    page.mouse.wheel(0, -400)
    expect(page.locator("#scale")).to_have_text(re.compile("^[25]0 m"))
    assert pixels_per_metre(page) > 2 * scale
    assert pixel_of(page, "uav3") == pytest.approx((left + 40, top - 30), abs=3)

    page.locator("#zoom-fit").click()
    page.keyboard.press("ArrowRight")
    assert pixel_of(page, "uav3") == pytest.approx((left - 60, top), abs=1)


def test_users_text_stays_text(show):
    page = show(troubled_record(), title=MARKUP)
    expect(page.locator("h1")).to_have_text(MARKUP)
    expect(page.locator("#sensor-rows .locate")).to_have_text(["=1+1", SCRIPT_END, MARKUP])
    page.locator("#sensor-search").fill("<IMG")
    page.locator("#sensor-rows .locate").click()
    expect(page.locator("#tooltip b")).to_have_text(MARKUP)
    expect(page.locator("#replans")).to_contain_text(MARKUP)
    expect(page.locator("img")).to_have_count(0)
    expect(page.locator("script")).to_have_count(2)


def test_a_record_shows_planned_beside_flown_and_each_replan(show):
    page = show(troubled_record())
    expect(page.locator(".badge")).to_have_text("Flown: partial")
    expect(page.locator("#alerts li")).to_have_text(["Lost: uav2", "2 sensors missed"])
    expect(page.locator("#headline")).to_contain_text("87.4 s planned 125.0 s")
    expect(page.locator("#replans li").first).to_contain_text("0:12 uav1 cannot reach its swap")
    expect(page.locator("#timeline .replan")).to_have_count(1)
    expect(page.locator("#battery .planned")).to_have_count(3)
    seek(page, 30)
    expect(page.locator('[data-vehicle="uav2"]')).to_have_text("uav2 lost")

    def painted():
        page.evaluate(NEXT_FRAME)
        return page.locator("#field").evaluate("(canvas) => canvas.toDataURL()")

    with_plan = painted()
    page.locator("#show-plan").uncheck()
    without_plan = painted()
    page.locator("#timeline .name", has_text="uav2").click()
    assert len({with_plan, without_plan, painted()}) == 3


def test_on_a_phone_nothing_overflows_a_tap_names_a_sensor_and_a_pinch_zooms(show):
    page = show(troubled_record(), device=PHONE, title="a_very_long_name_" * 5)
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    seek(page, 20)
    page.locator("#map").scroll_into_view_if_needed()
    page.touchscreen.tap(*pixel_of(page, "uav1"))
    expect(page.locator("#tooltip")).to_contain_text("37.4 s old on delivery. Collected by uav1 at 0:20.")

    scale, (_, top) = pixels_per_metre(page), pixel_of(page, "uav3")
    touches = page.context.new_cdp_session(page)
    for kind, reach in (("touchStart", 30), ("touchMove", 90)):
        fingers = [{"x": 180 - reach, "y": top}, {"x": 180 + reach, "y": top}]
        touches.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
    assert pixels_per_metre(page) == pytest.approx(3 * scale, rel=0.02)


def test_6000_sensors_make_a_light_page_on_which_each_can_be_found(show, tmp_path):
    generator = random.Random(1)
    sensors = [Sensor(f"s{n}", n / 2, generator.uniform(0, 30) + 300 * (n % 10)) for n in range(6000)]
    scenario = Scenario(sensors, uav=Uav(count=10, battery=1e6))
    routes = {
        name: tuple(Collect(sensor.position, (sensor.id,)) for sensor in sensors[index::10])
        for index, name in enumerate(scenario.uav_names)
    }
    page = show(timeline(scenario, initial_state(scenario), Itinerary(routes)), scenario)
    page.locator("#sensor-search").fill("s5999")
    page.locator("#sensor-rows .locate").click()
    expect(page.locator("#tooltip")).to_contain_text("Collected by uav10")
    assert page.locator("*").count() < 1000
    assert (tmp_path / "report.html").stat().st_size < 1_000_000


def test_a_plan_that_breaks_the_rules_says_so(show):
    page = show(plan_for(), replace(SCENARIO, uav=Uav(battery=2500)))
    expect(page.locator(".badge")).to_have_text("Plan: breaks the rules")
    expect(page.locator("#alerts")).to_contain_text("below uav.reserve")


def test_a_mission_that_never_left_has_a_page_too(show):
    metrics = replace(troubled_record().metrics, average_aoi=0, makespan=0, muv_time=0)
    page = show(MissionRecord("aborted", metrics, (), tuple(SCENARIO.sensor_by_id), (), ()))
    expect(page.locator("#headline")).to_contain_text("0 of 3")


def test_hills_are_shaded_and_each_sorties_profile_follows_and_sets_the_time(show):
    scenario, plan = hilly_mission()
    page = show(plan, scenario, PHONE | {"has_touch": False})
    assert page.evaluate("document.documentElement.scrollWidth") == 360
    expect(page.locator("#wind")).to_contain_text("3 m/s from 270°")
    expect(page.locator("#profiles b")).to_have_text(["uav1, sortie 1", "uav1, sortie 2", "uav2, sortie 1"])
    page.evaluate(NEXT_FRAME)
    opacity = "(c) => c.getContext('2d').getImageData(c.width / 2, c.height / 2, 1, 1).data[3]"
    assert page.locator("#ground").evaluate(opacity) == 255
    page.locator("#profiles .flight").nth(1).click(force=True)
    assert place_of(page, "uav1").expected == pytest.approx((150, 0), abs=5)
    expect(page.locator("#profiles .now[visibility=visible]")).to_have_count(1)


def test_a_plan_that_flies_through_has_its_speed_charted(show):
    uav = Uav(count=1, speed=10, acceleration=2, fly_through=True)
    scenario = Scenario([Sensor("a", 200, 0), Sensor("b", 200, 200)], uav=uav)
    route = tuple(Collect(sensor.position, (sensor.id,), (10.0, 10.0)) for sensor in scenario.sensors)
    page = show(timeline(scenario, initial_state(scenario), Itinerary({"uav1": route})), scenario)
    seek(page, 12)
    expect(page.locator("#ground-speed .reading")).to_have_text("10.0")
    seek(page, 22.5)  # halfway through a right angle, at 10 / √2 m/s
    expect(page.locator("#ground-speed .reading")).to_have_text(re.compile(r"7\.[0-3]"))
