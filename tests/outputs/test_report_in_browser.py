"""The report as a reader uses it: in Chromium, with no network."""

import io
import shutil
import subprocess

import numpy as np
import pytest
from matplotlib.image import imread
from playwright.sync_api import expect, sync_playwright

from geomosq.outputs import colours
from geomosq.planning.layers import describe
from tests.outputs import four_strips

CHROMIUM = shutil.which("chromium")
OFFLINE = ["--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND"]

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="Chromium is not installed")


@pytest.fixture
def open_page(tmp_path):
    """No page may raise an error or ask for another file."""
    address, faults = four_strips.report(tmp_path, language="es").as_uri(), []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=CHROMIUM, args=OFFLINE)

        def opened(**device):
            page = browser.new_context(offline=True, **device).new_page()
            page.on("pageerror", faults.append)
            page.on("console", lambda message: faults.append(message.text))
            page.on("request", lambda request: request.url == address or faults.append(request.url))
            page.goto(address)
            return page

        yield opened
        browser.close()
    assert faults == []


def place_of(page, strip):
    """Inside a strip, clear of its label."""
    page.locator("#map").scroll_into_view_if_needed()
    box = page.locator("#map .cells").bounding_box()
    return box["x"] + box["width"] * (strip + 0.5) / 4, box["y"] + box["height"] * 0.7


def colours_of_strips(page):
    places = [place_of(page, strip) for strip in range(4)]
    page.evaluate("new Promise(requestAnimationFrame)")
    image = np.rint(255 * imread(io.BytesIO(page.screenshot()))).astype(int)
    return ["#{:02x}{:02x}{:02x}".format(*image[int(y), int(x)]) for x, y in places]


def palette(name, *classes):
    return [colours.palette(describe(name))[at] for at in classes]


def test_the_report_works_offline_on_a_screen_a_phone_and_paper(open_page):
    page = open_page(viewport={"width": 1200, "height": 900})
    title, tooltip = page.locator("#map-title"), page.locator(".leaflet-tooltip")
    expect(title).to_have_text("Inicio de la temporada alta", timeout=30_000)
    page.select_option("#layer", label="Clase de riesgo")
    expect(title).to_have_text("Clase de riesgo")
    assert colours_of_strips(page) == palette("risk_class", 0, 2, 4, 4)

    page.select_option("#layer", label="Número básico de descendientes Q₀")
    expect(title).to_contain_text("Q₀ · Enero")
    page.mouse.move(*place_of(page, 1))
    expect(tooltip).to_have_text("PotosíAquí: 33,6Zona: 33,6")  # Q0 at a steady 25 °C
    page.select_option("#period", label="Junio")
    page.click("#later")
    expect(title).to_contain_text("Julio")
    page.mouse.move(*place_of(page, 1))
    expect(tooltip).to_contain_text("Aquí: 0,")
    page.mouse.move(*place_of(page, 0))
    expect(tooltip).to_contain_text(four_strips.MARKUP)
    expect(page.locator("#place-table th").nth(0)).to_have_text("Zona")
    expect(page.locator("#place-table thead th").last).to_contain_text("Q₀ · Julio")

    width = page.locator("#map .cells").bounding_box()["width"]
    page.click(".leaflet-control-zoom-in")
    page.wait_for_function(
        "(width) => document.querySelector('#map .cells').clientWidth > 1.9 * width", arg=width
    )

    names, months = (page.locator(f"#{table}-table tbody th") for table in ("place", "month"))
    expect(names).to_have_text(four_strips.NAMES[::-1])
    for order in (-1, 1):  # as numbers, 39.000 is above 6.000
        page.get_by_role("button", name="Población expuesta").click()
        expect(names).to_have_text(four_strips.NAMES[::order])
    page.locator(".search").first.fill("POTOSI")
    expect(months).to_have_text(["Potosí"])
    expect(page.locator("#month-table td").nth(7)).to_have_text("0,0")  # mosquitoes in August
    expect(page.locator("#month-table-2 td")).to_have_text(["100"] * 4 + ["0"] * 5 + ["100"] * 3)
    page.select_option("#year-place", label="Potosí")
    expect(page.locator("#year-title")).to_have_text("Potosí")
    temperatures = page.locator("#year-chart .plot").last.locator("span")
    expect(temperatures).to_have_text(["25"] * 4 + ["14"] * 5 + ["25"] * 3)
    assert page.evaluate("window.hacked") is None

    phone = open_page(viewport={"width": 360, "height": 740}, has_touch=True, is_mobile=True)
    expect(phone.locator("#map-title")).to_contain_text("temporada alta", timeout=30_000)
    phone.select_option("#layer", label="Clase de riesgo")
    phone.touchscreen.tap(*place_of(phone, 3))
    expect(phone.locator(".leaflet-tooltip")).to_contain_text("Aquí: Todo el año")
    assert phone.evaluate("document.documentElement.scrollWidth") == 360

    pdf = phone.pdf()
    if shutil.which("pdftoppm"):  # it is in the PDF alone that stacked canvases can come out blank
        printed = subprocess.run(["pdftoppm", "-r", "30"], input=pdf, capture_output=True).stdout
        for colour in palette("risk_class", 0, 2):
            assert bytes.fromhex(colour[1:]) * 20 in printed  # a run wider than any swatch

    preview = open_page(java_script_enabled=False)
    expect(preview.locator("#picture")).to_be_visible()
    expect(preview.locator("#place-table tbody th")).to_have_text(four_strips.NAMES[::-1])
