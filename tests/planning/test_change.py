"""`compare` sets like beside like, and says so where it cannot."""

import numpy as np
import pytest
import xarray as xr

import geomosq as gm
from tests.builders import weather


def steady(celsius, year=2019, days=365):
    climate = weather(days=days, lat=(0, 1), lon=(0, 1), start=f"{year}-01-01")
    climate["tmin"][:] = climate["tmax"][:] = celsius
    return climate


def larvae(climate, **settings):
    return gm.summarize(climate, "larval_duration", by="all", **settings)


def is_hatched(results, layer):
    drawn = [each for axes in gm.plot(results, layer).axes for each in axes.collections]
    return any(each.get_hatch() or any(getattr(each, "hatches", ())) for each in drawn)


@pytest.mark.parametrize(("completed", "change"), [(0.49, np.nan), (0.5, 0), (0.51, 0)])
def test_a_duration_is_compared_only_where_half_of_its_starts_finish(completed, change):
    before = larvae(steady(25))
    after = before.assign(
        larval_duration_completed=xr.full_like(before["larval_duration"], completed)
    )
    for pair in ((before, after), (after, before)):
        np.testing.assert_array_equal(gm.compare(*pair)["larval_duration_change"], change)


LI = {"models": {"larval_duration": "li2022"}}


@pytest.mark.parametrize(
    ("before", "after", "setting"),
    [
        ({}, {"end": "nan"}, "end"),
        ({}, {"max_days": 60}, "max_days"),
        ({}, {"day": "flat"}, "day"),
        ({}, {"exact": True}, "evaluation"),
        (LI, LI | {"quantile": 0.9}, "quantile"),
    ],
)
def test_any_setting_that_differs_is_named(before, after, setting):
    with pytest.warns(gm.GeomosqWarning) as caught:
        gm.compare(larvae(steady(28), **before), larvae(steady(28), **after))
    assert any(f" {setting} " in str(warning.message) for warning in caught)


def test_a_setting_that_nobody_listed_is_compared_too():
    before = larvae(steady(25))
    with pytest.warns(gm.GeomosqWarning, match=r"their shade \(0.3; unset\)"):
        gm.compare(before, before.assign_attrs(shade=0.3))


def test_species_files_of_one_name_are_told_apart_by_their_curves(tmp_path):
    def run(needed):
        (tmp_path / "own.toml").write_text(
            'format = 1\nspecies = "Culex"\ncitation = "Ours"\n[larva]\ncurve = "degree-day"\n'
            f"fitted_range = [10, 35]\nparameters = {{ degree_days = {needed}, t_min = 10 }}"
        )
        return larvae(steady(20), models={"larval_duration": tmp_path / "own.toml"})

    assert not gm.compare(run(100), run(100))["larval_duration_change"].any()
    with pytest.warns(gm.GeomosqWarning, match="model_checksum"):
        gm.compare(run(100), run(80))


def test_climate_models_must_cover_the_same_years_and_months():
    now, soon = larvae(steady(25)), larvae(steady(26, 2030))
    assert gm.compare(now, [soon, soon]).attrs["climate_models"] == 2
    with pytest.warns(gm.GeomosqWarning, match=r"after cover different years \(2030; 2090\)"):
        gm.compare(now, [soon, larvae(steady(26, 2090))])
    with pytest.warns(gm.GeomosqWarning, match="different parts of the year"):
        gm.compare(now, larvae(steady(26, days=181)))


@pytest.mark.parametrize("layer", ["risk_class", "high_season_start", "months_gained"])
def test_every_planning_map_is_hatched_beyond_the_fitted_range(layer):
    def results(celsius):
        if layer == "high_season_start":
            return gm.high_season(steady(celsius), model="otero2006")
        calendar = gm.season_calendar(steady(celsius))
        return calendar if layer in calendar else gm.compare(mild, calendar)

    mild = gm.season_calendar(steady(25))
    assert [is_hatched(results(celsius), layer) for celsius in (25, 35)] == [False, True]
