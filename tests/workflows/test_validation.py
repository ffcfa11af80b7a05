"""Scores against field records, beside SciPy's and pandas' own."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import stats

import geomosq as gm
from benchmarks import field
from geomosq.regions.scores import auc
from tests.builders import saved, weather, with_rain

INDICATORS = ["q0", "annual_growth_rate", "mean_temperature"]


@pytest.fixture(scope="module")
def climate():
    return weather(days=365, lat=[-1.5, -0.5, 0.5, 1.5], lon=[178.5, 179.5, 180.5])


@pytest.fixture(scope="module")
def run(climate, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    gm.run_map(
        saved(climate, folder / "t.nc"), out=folder, by="day", indicators=INDICATORS, formats="nc"
    )
    return folder


def written(columns, folder):
    pd.DataFrame(columns).to_csv(folder / "field.csv", index=False)
    return folder / "field.csv"


def test_auc_is_mann_whitneys_with_land_counted_by_area():
    random = np.random.default_rng(0)
    score, area = random.integers(0, 13, 300), random.integers(1, 4, 300)
    occupied = random.random(300) < score / 30
    other = score[~occupied].repeat(area[~occupied])
    expected = stats.mannwhitneyu(score[occupied], other).statistic / occupied.sum() / len(other)
    assert auc(score, occupied, area) == pytest.approx(expected)


def test_occurrences_count_once_a_cell_and_only_for_the_runs_species(climate, run, tmp_path):
    records = [
        ("Aedes aegypti (Linnaeus, 1762)", 1.2, -179.4, "present"),  # the hottest cell, past 180°
        ("Aedes aegypti", 1.9, -179.9, ""),
        ("Aedes aegypti", -0.6, 178.2, ""),
        ("Aedes aegypti", 0.5, 179.5, "ABSENT"),
        ("Aedes albopictus", -1.5, 178.5, ""),
        ("Aedes aegypti", 40, 10, ""),
    ]
    names = ["species", "decimalLatitude", "decimalLongitude", "occurrenceStatus"]
    with pytest.warns(gm.GeomosqWarning, match="1 of 4 records lie outside"):
        scores = gm.validate(
            run, occurrences=written(pd.DataFrame(records, columns=names), tmp_path), out=tmp_path
        )
    pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "validation.csv"), scores)

    occupied = np.isin(np.arange(12), [3, 11])
    monthly = ((climate["tmin"] + climate["tmax"]) / 2).groupby("time.month").mean()
    months = (gm.q0(climate).groupby("time.month").mean() > 1).sum("month")
    expected = {
        "q0 > 1 in 9 or more months": (months, 9),
        "annual_growth_rate > 1": (gm.annual_growth_rate(climate), 1),
        "annual mean ≥ 15 °C": (monthly.mean("month"), 15),
        "coldest month ≥ 10 °C": (monthly.min("month"), 10),
    }
    for rule, (layer, limit) in expected.items():
        score, row = layer.values.ravel(), scores.set_index("suitable_if").loc[rule]
        wins = stats.mannwhitneyu(score[occupied], score[~occupied]).statistic / 20
        shares = [(score >= limit)[occupied].mean(), (score >= limit).mean(), wins, 2]
        assert row.iloc[1:].tolist() == pytest.approx(shares, abs=1e-3)


def test_trap_counts_show_their_lag_within_each_site(climate, run, tmp_path):
    rows, expected = [], []
    for lat, lon, size in ((0.5, 178.5, 1), (-0.5, 180.5, 1000)):
        cell = climate.sel(lat=lat, lon=lon)
        q0, heat = (
            f(cell).to_series().rolling(7).mean().shift(14) for f in (gm.q0, gm.mean_temperature)
        )
        counts = (size * (1 + q0) ** 2)[30::7]
        rows += [(date.strftime("%d/%m/%Y"), lat, lon, count) for date, count in counts.items()]
        expected.append(stats.spearmanr(counts, heat[30::7]).statistic)
    traps = written(pd.DataFrame(rows, columns=["Fecha", "lat", "lon", "huevos"]), tmp_path)
    scores = gm.validate(run, traps=traps, max_lag=21).set_index("lag_days")
    assert scores["correlation"].idxmax() == 14
    assert scores.loc[14].tolist() == [
        "q0",
        pytest.approx(1),
        pytest.approx(np.mean(expected)),
        2,
        96,
    ]


def test_monthly_counts_are_matched_to_stations_by_name(climate, tmp_path, geomosq_command):
    cell = climate.isel(lat=1, lon=2)
    days = cell.to_dataframe()[["tmin", "tmax"]].rename_axis("date").assign(station="São João")
    days.to_csv(tmp_path / "days.csv")
    options = {"by": "yearmonth", "indicators": ["q0", "mean_temperature"], "formats": "nc"}
    gm.run_stations(tmp_path / "days.csv", out=tmp_path, units="C", **options)
    q0 = gm.q0(cell).resample(time="MS").mean().to_series()
    dates = q0.index + pd.Timedelta(days=40)
    traps = written(
        {"station": "SAO JOAO", "date": dates, "count": -(-q0 * 1000 // 1).values}, tmp_path
    )
    result = geomosq_command("validate", tmp_path, "--traps", traps)
    assert result.stdout.splitlines()[2].split()[:3] == ["q0", "1", "1"]  # a month later


def test_a_run_without_dates_is_scored_by_its_usual_year(climate, tmp_path):
    wet = with_rain(climate)
    gm.run_map(saved(wet, tmp_path / "t.nc"), out=tmp_path, indicators="q0", formats="nc")
    cell, dates = wet.isel(lat=2, lon=1), pd.date_range("2005-01-01", periods=24, freq="MS")
    usual = gm.relative_abundance(cell).groupby("time.month").mean().sel(month=dates.month)
    heat = gm.mean_temperature(cell).groupby("time.month").mean().roll(month=1)
    counts = {"lat": 0.5, "lon": 179.5, "date": dates, "count": (1000 * usual.values) // 1}
    scores = gm.validate(tmp_path, traps=written(counts, tmp_path), by_site=True)
    found = scores.set_index(["site", "indicator", "lag_months"])["correlation"]["0.5, 179.5"]
    assert found["monthly_abundance", 0] == pytest.approx(1)
    by_heat = stats.spearmanr(counts["count"], heat.sel(month=dates.month)).statistic
    assert found["mean_temperature", 1] == pytest.approx(by_heat)


def test_rain_follows_the_traps_of_the_tropics_where_q0_does_not(real_data):
    scores = field.by_region(real_data / "field")
    assert scores["series"].sum() == 35
    assert scores["otero2006-rain"].mean() >= 0.48
    assert scores.loc["Kenya"].round(2).tolist()[:3] == [0.36, -0.04, -0.05]
    assert scores.loc["Florida"].round(2).tolist()[:3] == [0.41, 0.42, 0.57]


@pytest.mark.parametrize(
    ("kind", "columns", "cause"),
    [
        ("occurrences", {"lat": [50, 51], "lon": [1, 2]}, "not swapped"),
        ("occurrences", {"lat": [179.5], "lon": [0.5]}, "line 2"),
        ("occurrences", {"lat": [0.5], "lon": [179.5], "species": "Culex"}, "--species NAME"),
        ("traps", {"lat": 0.5, "lon": 179.5, "date": ["2019-05-01"], "count": 3}, "No site has 8"),
        ("traps", {"lat": 0.5, "lon": 179.5, "date": ["2019-05-01"], "count": -1}, "negative"),
    ],
)
def test_what_cannot_be_scored_is_refused(run, tmp_path, kind, columns, cause):
    with pytest.raises(gm.GeomosqError, match=cause):
        gm.validate(run, **{kind: written(columns, tmp_path)})


def test_kraemers_records_barely_favour_the_models_over_the_isotherm(real_data, tmp_path):
    grid = real_data / "grids/chelsa_south_america_10min_monthly.nc"
    records = real_data / "occurrence/kraemer2015_aegypti_albopictus.csv"
    gm.run_map(grid, out=tmp_path, indicators=INDICATORS[:2], by="all", formats="nc")
    with pytest.warns(gm.GeomosqWarning, match="of 19,929 records"):
        scores = gm.validate(tmp_path, occurrences=records).set_index("suitable_if")
    rules = ["coldest month ≥ 10 °C", "q0 > 1 in 9 or more months", "annual_growth_rate > 1"]
    assert scores["auc"].round(2).tolist() == [0.63, 0.63, 0.63, 0.52, 0.56, 0.56, 0.55]
    assert scores["land_share"].round(2).tolist() == [0.90, 0.79, 0.74, 0.89, 0.89, 0.85, 0.83]
    assert scores.loc[rules, "occupied_share"].round(3).tolist() == [0.998, 0.991, 0.999]

    calendar, summary = (
        xr.load_dataset(tmp_path / f"{name}.nc") for name in ("calendar", "indicators")
    )
    is_land = calendar["suitable_months"].notnull()
    coldest = calendar["mean_temperature"].min("month")
    says_yes = (coldest >= 10, calendar["suitable_months"] >= 9, summary["annual_growth_rate"] > 1)
    assert [round(float(yes.sum() / is_land.sum()), 2) for yes in says_yes] == [0.80, 0.76, 0.87]
    area = np.cos(np.radians(calendar["lat"])) * is_land
    by_area = [float(yes.weighted(area).mean()) for yes in says_yes]
    assert scores.loc[rules, "land_share"].tolist() == pytest.approx(by_area, abs=2e-3)


@pytest.mark.parametrize(
    "members", [["0001.csv"], ["verbatim.txt", "occurrence.txt", "rights.txt"]]
)
def test_a_gbif_download(run, tmp_path, members):
    """Tabs with no quoting, in a ZIP that may also have the records as they were sent in."""
    rows = [
        "scientificName|species|locality|individualCount|decimalLatitude|decimalLongitude",
        'Stegomyia aegypti|Aedes aegypti|"El Alto|2|1.2|-179.4',
        "Aedes Meigen, 1818||Bajo||0.5|178.5",
        'Aedes aegypti L.|Aedes aegypti|5" pipe"|0|0.5|179.5',
        "Aedes aegypti L.|Aedes aegypti|Puerto||-0.6|178.2",
        "Aedes aegypti L.|Aedes aegypti|unknown||0|0",
    ]
    with zipfile.ZipFile(tmp_path / "gbif.zip", "w") as archive:
        for name in members:
            kept = rows[: 2 if name == "verbatim.txt" else None]
            archive.writestr(name, "\n".join([*kept, ""]).replace("|", "\t"))
    with pytest.warns(gm.GeomosqWarning, match="1 of 3 rows have a blank"):
        assert set(gm.validate(run, occurrences=tmp_path / "gbif.zip")["occupied_cells"]) == {2}
