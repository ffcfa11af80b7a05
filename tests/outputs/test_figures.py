import errno
import re
import threading
from bisect import bisect
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest
import xarray as xr
from matplotlib.colors import to_rgb
from matplotlib.contour import ContourSet
from matplotlib.text import Text
from PIL import Image
from scipy.ndimage import uniform_filter

import geomosq as gm
from geomosq.indicators import INDICATORS
from geomosq.outputs import colours
from geomosq.outputs.figures.canvas import DPI, as_png, picture_of
from geomosq.outputs.figures.maps import Maps
from geomosq.outputs.figures.panels import Layout
from geomosq.outputs.figures.plotting import MOST_PANELS, draw
from geomosq.outputs.language import Language
from geomosq.planning.layers import describe
from geomosq.regions.region import find_region
from tests.builders import weather
from tests.outputs import four_strips


def summary_of(west_to_east, lon=(-66, -64, -62, -60), lat=(-20, -18, -16), **options):
    """The southern row has no data; the others hold these means all year."""
    climate = weather(days=365, lat=lat, lon=lon)
    climate["tmin"][:] = climate["tmax"][:] = west_to_east
    climate["tmin"][:, 0] = np.nan
    return gm.summarize(climate, **options)


def panels(figure):
    return [axes for axes in figure.axes if hasattr(axes, "projection")]


def colour_at(figure, lon, lat):
    """The commonest colour near the place, so that no line or hatch decides it."""
    figure.canvas.draw()
    axes, image = panels(figure)[0], np.asarray(figure.canvas.buffer_rgba())[::-1, :, :3]
    place = axes.projection.transform_point(lon, lat, axes.projection.as_geodetic())
    x, y = axes.transData.transform(place).astype(int)
    found, counts = np.unique(
        image[y - 4 : y + 5, x - 4 : x + 5].reshape(-1, 3), axis=0, return_counts=True
    )
    return found[counts.argmax()] / 255


def class_colour(indicator, value):
    layer = describe(indicator)
    is_code = bool(layer.scale.classes)
    return to_rgb(colours.palette(layer)[value if is_code else bisect(layer.scale.breaks, value)])


def texts(figure):
    return " ".join(" ".join(text.get_text().split()) for text in figure.findobj(Text))


def test_each_place_has_its_values_colour():
    figure = gm.plot(summary_of([0, 15, 25, 25], by="all"), "larval_duration")
    for place, expected in {
        (-66, -17): to_rgb(colours.DOES_NOT_COMPLETE),
        (-64, -17): class_colour("larval_duration", 21.5),
        (-62, -17): class_colour("larval_duration", 5.14),
        (-63.5, -20): to_rgb(colours.NO_DATA),
    }.items():
        assert colour_at(figure, *place) == pytest.approx(expected, abs=0.01)


def test_a_map_across_180_has_both_sides_in_place():
    summary = summary_of([15, 15, 25, 25], lon=(177, 179, 181, 183), lat=(64, 66, 68), by="all")
    figure = gm.plot(summary, "q0")
    assert colour_at(figure, 177.5, 67) == pytest.approx(class_colour("q0", 1.2), abs=0.01)
    assert colour_at(figure, -178, 67.5) == pytest.approx(class_colour("q0", 33.6), abs=0.01)


def test_values_over_the_sea_are_not_drawn():
    figure = gm.plot(summary_of(25, lon=(-74, -72, -70, -68), lat=(-24, -22, -20), by="all"), "q0")
    assert colour_at(figure, -73, -21) == pytest.approx((1, 1, 1))
    assert colour_at(figure, -69.5, -21) == pytest.approx(class_colour("q0", 33.6), abs=0.01)


def test_only_what_is_outside_the_fitted_range_is_hatched():
    (axes,) = panels(gm.plot(summary_of([25, 25, 25, 35], by="all"), "growth_rate"))
    (hatching,) = axes.findobj(ContourSet)
    extent = hatching.get_paths()[0].get_extents()
    assert extent.extents == pytest.approx([2, -19, 4, -15], abs=0.02)  # x counts from 63°W


def test_a_figure_says_what_it_shows():
    summary = summary_of(25, by="month", models={"gonotrophic_cycle": "lardeux2008"})
    figure = gm.plot(
        summary.assign_attrs(source=r"$\bad{$ survey"), "gonotrophic_cycle", region="Bolivia"
    )
    figure.canvas.draw()
    assert [axes.get_title() for axes in panels(figure)][::11] == ["January", "December"]
    for words in (
        *("Anopheles pseudopunctipennis", "Lardeux et al. 2008", r"$\bad{$ survey", "Bolivia"),
        *(
            "Days to mature",
            "Does not complete in 120 days",
            "outside the model's range (15–35 °C)",
        ),
    ):
        assert words in texts(figure)
    for text in [*figure.texts, *figure.legends]:
        assert figure.bbox.count_contains(text.get_window_extent().corners()) == 4


@pytest.mark.parametrize("indicator", ["q0", "growth_rate"])
def test_the_hue_breaks_at_one(indicator):
    below, above = class_colour(indicator, 0.999), class_colour(indicator, 1.001)
    assert below[2] > below[0]
    assert above[0] > above[2]


@pytest.mark.parametrize("indicator", [n for n in INDICATORS if INDICATORS[n].scale.breaks])
def test_classes_differ_in_lightness_so_that_hue_is_not_needed(indicator):
    scale = INDICATORS[indicator].scale
    values = [scale.breaks[0] - 0.01, *scale.breaks]
    split = -np.inf if scale.threshold is None else scale.threshold
    for side in (
        [v for v in values if v < split],
        [v for v in values if v >= split],
    ):
        lightness = [np.dot(class_colour(indicator, value), (0.3, 0.59, 0.11)) for value in side]
        steps = np.array([after - before for before, after in pairwise(lightness)])
        assert (steps > 0.03).all() or (steps < -0.03).all()


@pytest.mark.parametrize("aspect", [0.4, 1, 1.8])
def test_every_number_of_panels_fits_on_the_page(aspect):
    for count in range(1, MOST_PANELS + 1):
        layout = Layout.best(count, aspect)
        left, top, width, height = np.array([layout.place(panel) for panel in range(count)]).T
        assert width.min() > 0.5
        assert 0 < left.min() < (left + width).max() < 8
        assert (top + height).max() < layout.height < 8.5


def test_a_stored_summary_can_be_drawn_again(tmp_path):
    weather().to_netcdf(tmp_path / "in.nc")
    gm.run_map(tmp_path / "in.nc", out=tmp_path, formats="nc")
    with xr.open_dataset(tmp_path / "indicators.nc") as stored:
        assert len(panels(gm.plot(stored, "q0"))) == 4
        assert panels(gm.plot(stored.sel(season="JJA"), "q0"))[0].get_title().startswith("JJA")


def test_what_cannot_be_drawn_is_refused():
    with pytest.raises(gm.OptionError, match="365 periods"):
        gm.plot(summary_of(25, by="day"), "q0")
    with pytest.raises(gm.OptionError, match="summarize returns"):
        gm.plot(gm.q0(weather(days=1)), "q0")


def test_a_figure_in_spanish_has_spanish_words_and_numbers():
    figure = gm.plot(summary_of(25, by="season"), "q0", region="Bolivia", language="es")
    figure.canvas.draw()
    for words in ("Número básico", "DEF (Dic–Feb)", "(10,5–33,4 °C)", " 0,5 ", "60°O", "Sin datos"):
        assert words in texts(figure)
    assert not re.search(r"\b(the|of|and|data|range)\b", texts(figure))
    for text in [*figure.texts, *figure.legends]:
        assert figure.bbox.count_contains(text.get_window_extent().corners()) == 4


def test_zones_take_their_own_colours():
    zonal = gm.summarize_zones(gm.season_calendar(four_strips.climate()), four_strips.zones())
    figure = gm.plot(zonal.assign_attrs(zones_source=four_strips.MARKUP), "risk_class")
    for lon, code in {-66: 0, -65: 2, -63.5: 4}.items():
        expected = class_colour("risk_class", code)
        assert colour_at(figure, lon, -19) == pytest.approx(expected, abs=0.01)
    assert "1–5 months" in texts(figure)


def test_where_a_model_gives_no_value_differs_from_no_data():
    summary = summary_of([15, 15, 28, 28], by="all", models={"larval_duration": "li2022"})
    figure = gm.plot(summary, "larval_duration")
    assert colour_at(figure, -65, -17) == pytest.approx(to_rgb(colours.NO_VALUE), abs=0.01)
    assert colour_at(figure, -63.5, -20) == pytest.approx(to_rgb(colours.NO_DATA), abs=0.01)
    assert "The model gives no value" in texts(figure)
    assert "knows only 25–35 °C" in texts(figure)


@pytest.mark.parametrize(("name", "worse"), [("q0_change", 9), ("larval_duration_change", -9)])
def test_a_change_that_favours_the_mosquito_is_red_and_none_is_neutral(name, worse):
    red, none, blue = (class_colour(name, value) for value in (worse, 0, -worse))
    assert red[0] - red[2] > 0.2 < blue[2] - blue[0]
    assert min(none) > 0.9


def stations(**options):
    strips = four_strips.climate().isel(lat=1).rename_dims(lon="station").reset_index("lon")
    located = {"lat": ("station", [-19.0] * 4), "station": [*four_strips.NAMES, "Far east"]}
    return gm.summarize(strips.assign_coords(located), "q0", **options)


def test_stations_are_points_of_their_colours():
    figure = gm.plot(stations(by="all"), "q0", kind="map")
    for lon, q0 in {-64: 33.6, -63: 55}.items():
        assert colour_at(figure, lon, -19) == pytest.approx(class_colour("q0", q0), abs=0.01)


def test_each_station_has_its_series_under_its_own_name():
    summary = stations(by="month")
    figure = gm.plot(summary, "q0", kind="series")
    figure.canvas.draw()
    charts = {axes.get_title("left")[:6]: axes for axes in figure.axes}
    assert four_strips.MARKUP[:6] in charts
    line = charts["Potosí"].lines[1].get_ydata()
    np.testing.assert_array_equal(line, summary["q0"].sel(station="Potosí"))
    with pytest.raises(gm.OptionError, match="several periods"):
        gm.plot(stations(by="all"), "q0", kind="series")


def assert_alike(picture, figure):
    """Lines and letters may lie half a pixel apart, but no patch of 7 × 7 may differ in colour."""
    figure.canvas.draw()
    difference = picture.astype(float) - np.asarray(figure.canvas.buffer_rgba())
    assert np.abs(uniform_filter(difference, (7, 7, 1))).max() < 45
    assert (np.abs(difference).max(axis=2) > 8).mean() < 0.03


@pytest.mark.parametrize(
    ("lon", "lat", "region"),
    [
        ((-66, -64, -62, -60), (-20, -18, -16), "Bolivia"),
        ((-74, -72, -70, -68), (-24, -22, -20), None),  # half of it is sea
        ((177, 179, 181, 183), (64, 66, 68), None),
    ],
)
def test_a_runs_pictures_are_those_of_plot_whatever_was_drawn_before(lon, lat, region):
    summary = summary_of([0, 15, 25, 35], lon, lat, by="season")
    maps = Maps(region and find_region(region), Language.of("es"), DPI)
    names = ("growth_rate", "larval_duration")
    pictures = [picture_of(draw(summary, name, "map", maps)) for name in (*names, names[0])]
    assert_alike(pictures[1], gm.plot(summary, names[1], region=region, language="es"))
    np.testing.assert_array_equal(pictures[2], pictures[0])


def test_a_runs_pictures_of_zones_and_stations_are_those_of_plot():
    zonal = gm.summarize_zones(gm.season_calendar(four_strips.climate()), four_strips.zones())
    for data, names in ((zonal, ("risk_class", "season_start")), (stations(by="all"), ["q0"])):
        maps = Maps(None, Language.of("en"), DPI)
        pictures = [picture_of(draw(data, name, "map", maps)) for name in names]
        assert_alike(pictures[-1], gm.plot(data, names[-1], kind="map"))


def test_a_png_holds_every_pixel_and_its_resolution(tmp_path):
    picture = np.random.default_rng(1).integers(0, 256, (5, 7, 4), np.uint8)
    (tmp_path / "a.png").write_bytes(as_png(picture, 200, {}))
    with Image.open(tmp_path / "a.png") as image:
        np.testing.assert_array_equal(image, picture[..., :3])
        assert image.info["dpi"] == pytest.approx((200, 200), abs=0.01)


def test_every_png_names_its_run(tmp_path):
    four_strips.climate().to_netcdf(tmp_path / "in.nc")
    gm.run_map(tmp_path / "in.nc", out=tmp_path, zones=four_strips.zones(), formats=["nc", "png"])
    with xr.open_dataset(tmp_path / "indicators.nc") as stored:
        run = stored.attrs["run_id"]
    assert {"q0", "q0_zones", "months_gained_zones"} < {p.stem for p in tmp_path.glob("*.png")}
    for path in tmp_path.glob("*.png"):
        with Image.open(path) as image:
            assert image.text["run_id"] == run


def test_a_full_disk_on_the_second_thread_fails_the_run(tmp_path, monkeypatch):
    def full(path, data):
        raise OSError(errno.ENOSPC, "full")

    weather().to_netcdf(tmp_path / "in.nc")
    monkeypatch.setattr(Path, "write_bytes", full)
    before = set(threading.enumerate())
    with pytest.raises(gm.OutputError, match="No space left"):
        gm.run_map(tmp_path / "in.nc", out=tmp_path / "out", indicators="q0", formats="png")
    assert not (tmp_path / "out").exists()
    assert not [t for t in set(threading.enumerate()) - before if "ThreadPool" in t.name]


def test_a_figure_can_be_saved_as_vectors_or_at_another_resolution(tmp_path):
    figure = gm.plot(summary_of([25, 25, 25, 35], by="all"), "growth_rate")
    figure.savefig(tmp_path / "a.pdf")
    assert b"/PatternType" in (tmp_path / "a.pdf").read_bytes()  # the hatching
    figure.set_dpi(70)
    assert colour_at(figure, -63.5, -20) == pytest.approx(to_rgb(colours.NO_DATA), abs=0.01)
