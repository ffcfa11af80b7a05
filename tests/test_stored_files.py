"""Files that the first release wrote, through the public interface. See stored/README.md."""

import shutil
import tomllib

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import xarray as xr
from matplotlib.text import Text

import geomosq as gm
from tests.builders import REPOSITORY, series
from tests.stored import recipe

CALENDAR_CHANGES = {"months_gained", "suitable_days_change", "generations_change"}


@pytest.fixture
def stored(tmp_path):
    shutil.unpack_archive(REPOSITORY / "tests/stored/fec6d27.zip", tmp_path / "stored")
    return tmp_path / "stored"


@pytest.fixture
def fresh(tmp_path, monkeypatch, geomosq_command):
    """Runs the recipe's command of that name with today's code, and gives its folder."""
    recipe.write_inputs(tmp_path)
    monkeypatch.chdir(tmp_path)

    def run(name):
        result = geomosq_command(*recipe.RUNS[name].split(), "--out", name)
        assert result.exit_code == 0, result.output
        return tmp_path / name

    return run


def assert_holds_all_of(new, old):
    """Today's files may have more layers."""
    xr.testing.assert_allclose(new[list(old)], old, rtol=1e-4, atol=1e-5)


@pytest.mark.parametrize(
    ("name", "changes"),
    [
        ("map", {"q0_change", "growth_rate_change", "larval_duration_change", *CALENDAR_CHANGES}),
        ("stations", {"q0_change", "gonotrophic_cycle_change", *CALENDAR_CHANGES}),
    ],
)
def test_a_stored_run_does_not_differ_from_a_fresh_one(stored, fresh, tmp_path, name, changes):
    """Any warning, as of differing settings or a calendar left out, fails the test."""
    old, new = stored / name, fresh(name)
    gm.run_compare(old, new, out=tmp_path / "compared", formats=["nc"])
    change = xr.load_dataset(tmp_path / "compared/change.nc")
    for layer in changes:
        assert abs(change[layer]).max() < 1e-3, layer
    for file in old.glob("*.nc"):
        assert_holds_all_of(xr.load_dataset(new / file.name), xr.load_dataset(file))


def test_a_stored_run_is_the_baseline_of_a_fresh_scenario(stored, fresh, tmp_path):
    gm.run_compare(stored / "map", fresh("warmer"), out=tmp_path / "compared", formats=["nc"])
    change = xr.load_dataset(tmp_path / "compared/change.nc")
    assert_holds_all_of(change, xr.load_dataset(stored / "change/change.nc"))


def test_a_fresh_geotiff_can_replace_a_stored_one(stored, fresh):
    with rasterio.open(stored / "map/q0.tif") as old, rasterio.open(fresh("map") / "q0.tif") as new:
        for fact in ("crs", "transform", "descriptions", "dtypes"):
            assert getattr(new, fact) == getattr(old, fact)
        np.testing.assert_allclose(new.read(), old.read(), rtol=1e-4, atol=1e-5)


def test_occurrences_are_scored_against_a_stored_map(stored, tmp_path):
    """They lie in the cells with 6 and 12 suitable months. The five cells have 0, 0, 6, 9, 12."""
    (tmp_path / "found.csv").write_text("lat,lon\n-17.5,-63.5\n-16.5,-64.5\n")
    scores = gm.validate(stored / "map", occurrences=tmp_path / "found.csv")
    shares = scores.set_index("suitable_if")[["occupied_share", "land_share"]]
    for rule, expected in {
        "q0 > 1 in 1 or more months": (1, 3 / 5),
        "q0 > 1 in 9 or more months": (1 / 2, 2 / 5),
        "q0 > 1 in all 12 months": (1 / 2, 1 / 5),
        "annual mean ≥ 15 °C": (1 / 2, 2 / 5),
    }.items():
        assert tuple(shares.loc[rule]) == pytest.approx(expected, abs=0.002)


def test_traps_are_scored_against_a_stored_zarr(stored, tmp_path):
    place = {"lat": -16.5, "lon": -64.5}
    q0 = xr.load_dataset(stored / "zarr/indicators.zarr")["q0"].sel(place)
    catches = {**place, "date": q0["time"], "count": q0.to_series().rank().to_numpy()}
    pd.DataFrame(catches).to_csv(tmp_path / "traps.csv", index=False)
    scores = gm.validate(stored / "zarr", traps=tmp_path / "traps.csv").set_index("lag_months")
    assert tuple(scores.loc[0, ["correlation", "counts"]]) == pytest.approx((1, 12))
    assert scores.loc[2, "correlation"] < 0.7


@pytest.mark.parametrize(
    "file",
    [
        "map/indicators.nc",
        "map/calendar.nc",
        "map/control.nc",
        "map/outlook.nc",
        "change/change.nc",
        "zarr/indicators.zarr",
    ],
)
def test_a_zone_of_one_cell_has_every_stored_value_of_that_cell(stored, file):
    results = xr.load_dataset(stored / file)
    zone = gpd.GeoDataFrame({"name": ["A"]}, geometry=[shapely.box(-66, -17, -65, -16)], crs=4326)
    by_zone = gm.summarize_zones(results, zone).sel(zone="A")
    cell = results.drop_vars("spatial_ref").sel(lat=-16.5, lon=-65.5)
    for name, values in cell.items():
        np.testing.assert_allclose(by_zone[name], values, rtol=1e-5, err_msg=name)


@pytest.mark.parametrize(
    ("file", "layer", "words"),
    [
        ("map/indicators.nc", "larval_duration", ["Simoy et al. 2015", "climate.nc"]),
        ("map/calendar.nc", "risk_class", ["Yang et al. 2009", "All year"]),
        ("map/calendar.nc", "season_start", ["No season"]),
        ("map/control.nc", "control_stage", ["Larva"]),
        ("map/outlook.nc", "suitability_change", ["+2 °C"]),
        ("change/change.nc", "q0_change", ["+3 °C"]),
        ("stations/indicators.nc", "q0", ["Peñas", "Llano", "stations.csv"]),
    ],
)
def test_each_kind_of_stored_layer_is_drawn_with_its_labels(stored, file, layer, words):
    results = xr.load_dataset(stored / file)
    if "lat" in results.dims and "month" in results[layer].dims:
        results = results.isel(month=[0])  # twelve maps are slow
    figure = gm.plot(results, layer)
    text = " ".join(" ".join(each.get_text() for each in figure.findobj(Text)).split())
    assert [word for word in words if word not in text] == [], text


def at_25_degrees(indicator, species_file, **options):
    climate = series(25, 25, days=60)
    result = gm.summarize(
        climate, [indicator], by="all", models={indicator: species_file}, **options
    )
    assert result[indicator].attrs["species"] == "Testius"
    return result.squeeze().compute()


def sections(species_file):
    return tomllib.loads(species_file.read_text(encoding="utf-8"))


def test_a_fitted_species_file_gives_its_curve_and_the_spread_of_its_draws(stored):
    def days(c, t_min, t_max):
        return 1 / (c * 25 * (25 - t_min) * np.sqrt(t_max - 25))

    file = stored / "fitted/species.toml"
    larva = sections(file)["larva"]
    result = at_25_degrees("larval_duration", file, draws=200, exact=True)
    assert result["larval_duration"] == pytest.approx(days(**larva["parameters"]), rel=1e-3)
    interval = [result[f"larval_duration_{end}"] for end in ("lower", "upper")]
    expected = np.quantile(days(*np.transpose(larva["draws"])), [0.025, 0.975], method="weibull")
    np.testing.assert_allclose(interval, expected, rtol=1e-4)


@pytest.mark.parametrize(
    ("indicator", "days"),
    [
        ("egg_duration", 0.9 / 0.3),
        ("larval_duration", 1 / (0.0005 * 15 * 20)),
        ("pupal_duration", 44.808 / (25 - 10.0455)),
    ],
)
def test_each_stage_of_a_stored_species_file_gives_its_duration(stored, indicator, days):
    result = at_25_degrees(indicator, stored / "stages/species.toml")
    assert result[indicator] == pytest.approx(days, rel=1e-3)


@pytest.mark.parametrize(("name", "stage"), [("fitted", "pupa"), ("stages", "egg")])
def test_fitting_into_a_stored_species_file_keeps_its_other_stages(stored, tmp_path, name, stage):
    recipe.write_inputs(tmp_path)
    file = stored / name / "species.toml"
    before, first_line = sections(file), file.read_text().splitlines()[0]
    gm.run_fit(tmp_path / "pupae.csv", out=file.parent, stage=stage, curve="degree-day")
    after = sections(file)
    kept = before.keys() - {stage, "citation"}
    assert {key: after[key] for key in kept} == {key: before[key] for key in kept}
    assert after["citation"].startswith(before["citation"])
    assert file.read_text().startswith(first_line)
    indicator = {"pupa": "pupal_duration", "egg": "egg_duration"}[stage]
    assert at_25_degrees(indicator, file)[indicator] == pytest.approx(45 / 15, rel=0.01)
