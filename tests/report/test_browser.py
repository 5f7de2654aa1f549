"""The page in headless Chromium, with the network off."""

import os
from pathlib import Path

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

from benchmarks.measure import CHROMIUM
from hyopt_cli.report.page import write_report
from tests.support.cases import hourly, hours_as_scenarios, site

pytestmark = pytest.mark.skipif(not (CHROMIUM or os.environ.get("CI")), reason="needs Chromium on the PATH")


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=CHROMIUM, args=["--disable-gpu", "--disable-quic"])


@pytest.fixture
def opened(browser, tmp_path):
    """Opens a report of these results. It must raise no error, and ask for nothing."""
    faults, path = [], tmp_path / "report.html"
    context = browser.new_context(offline=True, timezone_id="Asia/Kolkata", viewport={"width": 1100, "height": 900})
    page = context.new_page()
    page.on("pageerror", faults.append)
    page.on("dialog", faults.append)
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("request", lambda request: request.url != path.as_uri() and faults.append(request.url))

    def open_report(*results):
        write_report(((Path(f"r{number}.nc"), result) for number, result in enumerate(results)), path)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-drawn]")
        return page

    yield open_report
    context.close()
    assert faults == []


def plot_in(page, section):
    return page.locator("section", has=page.get_by_role("heading", name=section, exact=True)).locator(".plot").first


def curve(plot, name):
    return plot.evaluate("(plot, name) => plot.data.findLast((trace) => trace.name === name)", name)


def when(plot, condition):
    plot.page.wait_for_function(f"(plot) => {condition}", arg=plot.element_handle())


def test_every_chart_is_drawn_and_a_menu_changes_the_bus(opened, grid):
    page = opened(grid)
    assert page.locator(".plot:has(.main-svg)").count() == page.locator("figure").count() >= 6
    page.get_by_label("Bus").first.select_option("inland-h2")
    plot = plot_in(page, "Dispatch")
    when(plot, "plot.data.some((trace) => trace.name === 'demand')")
    assert set(curve(plot, "demand")["y"]) == {100}
    assert curve(plot, "demand")["x"][1] == "2018-01-01T03:00:00.000"


def test_dragging_zooms_from_means_to_single_hours_and_a_double_click_zooms_out(opened, solved):
    demand = np.random.default_rng(0).integers(1, 99, 7000)
    plot = plot_in(opened(solved(site(demand.tolist(), generators={"gas": {"bus": "el", "capacity": 99}}))), "Dispatch")
    assert curve(plot, "gas")["y"][:-1] == pytest.approx(demand.reshape(700, 10).mean(axis=1))

    plot.scroll_into_view_if_needed()
    box, mouse = plot.locator(".nsewdrag").first.bounding_box(), plot.page.mouse
    left, middle = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    mouse.move(left, middle)
    mouse.down()
    mouse.move(left + box["width"] / 20, middle, steps=3)
    mouse.up()
    when(plot, "plot.data[0].x.length < 400")
    shown = curve(plot, "gas")
    hours = (np.array(shown["x"][:-1], "datetime64[h]") - np.datetime64("2030-01-01")).astype(int)
    assert (hours[0], hours[-1]) == pytest.approx((3500, 3850), abs=12)
    assert shown["y"][:-1] == demand[hours].tolist()

    # Plotly counts clicks by the clock: the drag can count as one, and on a busy machine two can be too far apart.
    for _ in range(10):
        plot.page.wait_for_timeout(400)
        if len(curve(plot, "gas")["x"]) == 701:
            break
        mouse.dblclick(left, middle, delay=30)
    when(plot, "plot.data[0].x.length === 701")


def test_storage_shows_the_groups_and_the_band_of_kauts_figure(opened, kaut):
    plot = plot_in(opened(kaut), "Storage")
    assert plot.locator(".annotation-text").all_text_contents() == ["winter", "spring", "summer", "autumn"]
    assert max(curve(plot, "runs")["y"]) == pytest.approx(215)


def test_names_stay_text(opened, solved):
    script, link = "</script><img src=x onerror=alert(1)>", '<a href="x">A & B</a><br>%{y} $x$'
    scenarios = dict(zip((script, "010"), hours_as_scenarios(2).values(), strict=True))
    case = {
        "format": 1,
        "name": script,
        "economics": {"currency": link},
        "series": {link: hourly([1, 2])},
        "buses": {script: {"unit": link}},
        "loads": {"<!--": {"bus": script, "demand": link}},
        "generators": {link: {"bus": script, "capacity": {"fixed_cost": 1}, "marginal_cost": 1}},
        "storages": {script: {"bus": script, "capacity": 1}},
        "time": {"nodes": {link: {}, script: {"parent": link}}, "scenarios": scenarios},
    }
    page = opened(solved(case))
    assert page.title() == page.locator("h1").inner_text() == script
    assert link in plot_in(page, "Dispatch").locator(".legendtext").all_text_contents()
    plot_in(page, "Duration curves").locator(".nsewdrag").hover(force=True)
    assert link in page.locator(".hoverlayer .legend").text_content()
    assert page.locator("main img, main svg a").count() == 0


def test_a_compared_result_is_drawn_when_it_is_opened(opened, kaut, grid):
    page = opened(kaut, grid)
    assert page.locator("details .main-svg").count() == 0
    page.locator("summary").first.click()
    plot_in(page, "Storage").locator(".main-svg").first.wait_for()
    assert page.locator("details").last.locator(".main-svg").count() == 0
