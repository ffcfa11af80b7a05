"""From a laboratory's table to parameters, charts and a map."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import geomosq as gm
from geomosq.models import aznar2015, li2022, yang2009
from geomosq.models.species import read_species
from tests import by_hand
from tests.builders import saved, series, weather

CELSIUS = np.array([14, 17, 20, 23, 26, 29, 32, 35.0])
DAYS = 90 / (CELSIUS - 10) * (1 + 0.02 * (-1) ** np.arange(8))


@pytest.fixture
def table(tmp_path):
    def write(columns, name="lab.csv", **options):
        pd.DataFrame(columns).to_csv(tmp_path / name, index=False, **options)
        return tmp_path / name

    return write


def estimates(path):
    return pd.read_csv(path).set_index(["group", "quantity"])


def test_laboratory_data_becomes_a_map_in_two_commands(table, tmp_path, geomosq_command):
    lab, out = table({"temperature": CELSIUS, "days": DAYS}), tmp_path / "fit"
    fitted = geomosq_command(
        "fit", lab, "--curve", "degree-day", "--species", "A. $x$", "--out", out
    )
    assert "degree_days" in fitted.stdout
    slope, intercept = np.polyfit(CELSIUS, 1 / DAYS, 1)
    degree_days = estimates(out / "larva.csv").loc["all", "degree_days"]
    assert degree_days["estimate"] == pytest.approx(1 / slope)
    assert degree_days["lower"] < 90 < degree_days["upper"]
    assert (out / "larva.png").read_bytes().startswith(b"\x89PNG")

    climate = (weather(days=365) * 0 + 25).assign_attrs(source="constant")
    for variable in climate.values():
        variable.attrs["units"] = "degC"
    options = ["--indicators", "larval_duration", "--draws", 40, "--by", "all", "--formats", "nc"]
    model = f"larval_duration={out / 'species.toml'}"
    geomosq_command(
        "map", saved(climate, tmp_path / "t.nc"), "--model", model, *options, "--out", out
    )
    cell = xr.load_dataset(out / "indicators.nc").isel(lat=0, lon=0)
    assert cell["larval_duration"] == pytest.approx(1 / (25 * slope + intercept), rel=1e-5)
    assert 5.5 < cell["larval_duration_lower"] < 6 < cell["larval_duration_upper"] < 6.5
    assert cell["larval_duration"].species == "A. $x$"


@pytest.mark.parametrize(
    ("columns", "options"),
    [
        ({"Temp (°F)": CELSIUS * 1.8 + 32, "Duration (hours)": DAYS * 24}, {}),
        ({"Temperatura": CELSIUS, "Días": DAYS}, {"sep": ";", "decimal": ","}),
        ({"notes": "", "rate": 1 / DAYS, "T": CELSIUS}, {"encoding": "utf-16", "sep": "\t"}),
    ],
)
def test_units_and_ways_of_saving_do_not_change_the_fit(table, tmp_path, columns, options):
    gm.run_fit(table(columns, **options), curve="degree-day", out=tmp_path)
    form = read_species(tmp_path / "species.toml").stages["larva"].form
    slope, intercept = np.polyfit(CELSIUS, 1 / DAYS, 1)
    assert (form.degree_days, form.t_min) == pytest.approx((1 / slope, -intercept / slope))


def test_errors_in_days_weigh_the_rates_and_never_is_a_rate_of_0(table, tmp_path):
    errors = np.linspace(0.1, 0.8, 8)
    lab = table({"temperature": [*CELSIUS, 9], "days": [*DAYS, "never"], "se": [*errors, None]})
    gm.run_fit(lab, curve="degree-day", out=tmp_path)
    stage = read_species(tmp_path / "species.toml").stages["larva"]
    slope, _ = np.polyfit(CELSIUS, 1 / DAYS, 1, w=DAYS**2 / errors)
    assert stage.form.degree_days == pytest.approx(1 / slope)
    assert stage.fitted_range == (9, 35)


def test_four_fits_into_one_folder_make_a_q0_and_keep_the_users_comments(table, tmp_path):
    path, celsius = tmp_path / "species.toml", np.arange(12.0, 36)
    for name, curve in yang2009.CURVES.items():
        rates = curve(celsius) * (1 + 1e-6 * (-1) ** celsius)
        lab = table({"temperature": celsius, "rate": rates}, f"{name}_seen.csv")
        degree = len(curve.coefficients) - 1
        gm.run_fit(lab, stage=name, curve="polynomial", degree=degree, out=tmp_path)
        path.write_text(f"# after {name}\n" + path.read_text())
    assert gm.q0(series(20, 30, days=1), model=path) == pytest.approx(32.901, abs=2e-3)
    assert path.read_text().count("# after") == 4
    assert read_species(path).citation.count("_seen.csv") == 4

    gm.run_fit(lab, stage=name, species="Aedes unus", out=tmp_path)
    before = path.read_bytes()
    with pytest.raises(gm.OutputError, match="describes Aedes unus"):
        gm.run_fit(lab, stage=name, species="Aedes alter", out=tmp_path)
    assert path.read_bytes() == before


def test_counts_of_pupae_get_lis_fits(table, tmp_path):
    counts, larvae = li2022.table_1_counts()
    rows = [
        {"temperature": celsius, "day": day, "pupated": round(count), "larvae": larvae}
        for celsius, row in zip(li2022.PUPATED_PERCENT, counts, strict=True)
        for day, count in enumerate(row, 1)
        if day > 3
    ]
    with pytest.warns(gm.GeomosqWarning, match="too narrow"):
        gm.run_fit(table(rows), out=tmp_path)
    found = estimates(tmp_path / "larva.csv")["estimate"]
    assert found["33 °C", "shape"] == pytest.approx(26.9, rel=0.01)
    assert found["joint", "mu_r"] == pytest.approx(28.6, abs=0.05)
    mapped = gm.larval_duration(series(33, 33, days=20), model=tmp_path / "species.toml")
    assert mapped[0] == pytest.approx(26.9 / 5.56, rel=0.005)
    with pytest.raises(gm.FitError, match="At 25 °C: Day 5 has no row"):
        gm.run_fit(table(rows[:1] + rows[2:]), out=tmp_path)


def test_a_follow_up_gives_a_table_of_mortality(table, tmp_path):
    alive = np.linspace(0.005, 0.995, 100)
    days = [np.log1p(np.expm1(0.5 * tau) * (1 / alive - 1)) / 0.5 for tau in (20, 30)]
    days = np.concatenate(days)
    columns = {"temperature": np.repeat([15, 25], 100), "days": days.clip(max=32)}
    gm.run_fit(table(columns | {"censored": np.where(days > 32, "yes", "no")}), out=tmp_path)
    stage = read_species(tmp_path / "species.toml").stages["adult_mortality"]
    assert stage.form.rates == pytest.approx((1 / 20, 1 / 30), rel=0.005)


@pytest.mark.filterwarnings("ignore:The times vary too little")
def test_larvae_by_food_get_aznars_fit(table, tmp_path):
    days = np.hstack([aznar2015.simulate_cohort(food)[:2] for food in (0.0029, 0.1875)])
    columns = {"food": np.repeat([0.0029, 0.1875], 30), "pupation": days[0], "emergence": days[1]}
    with pytest.warns(gm.GeomosqWarning, match="No species file"):
        gm.run_fit(table(columns), out=tmp_path)
    found = estimates(tmp_path / "larva.csv")["estimate"]
    assert found["all", "pupal_days"] == pytest.approx((days[1] - days[0]).mean())
    assert 0 < found["emergence at 0.0029", "p_ks"] < 1


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"temperature": CELSIUS[:3], "days": DAYS[:3]}, [], "Too few points"),
        (
            {"temperature": CELSIUS, "days": 90 / (CELSIUS - 10)},
            ["--curve", "lactin"],
            "determine|converge",
        ),
        ({"temperature": CELSIUS, "length": DAYS}, [], "no column of days"),
        ({"temperature": CELSIUS, "days": DAYS, "time": DAYS}, [], "--column days=NAME"),
        ({"temperature": CELSIUS * 1.8 + 32, "days": DAYS}, [], "line 2: .* cannot be °C"),
        ({"temperature": CELSIUS, "days": DAYS * (CELSIUS > 14)}, [], "write never"),
        ({"temperature": CELSIUS, "days": DAYS, "stage": ["egg", "pupa"] * 4}, [], "--stage NAME"),
        (
            {"temperature": CELSIUS, "days": DAYS, "species": ["Aedes unus", "Aedes alter"] * 4},
            ["--species", "Aedes"],
            "--species NAME",
        ),
        ({"temperature": CELSIUS, "rate (%)": 100 / DAYS}, [], "not in percent"),
        (
            {"temperature": CELSIUS, "days": DAYS},
            ["--stage", "adult_mortality", "--curve", "briere"],
            "needs the polynomial",
        ),
    ],
)
def test_a_mistake_exits_with_2_and_writes_nothing(
    table, tmp_path, geomosq_command, columns, options, cause
):
    result = geomosq_command("fit", table(columns), *options, "--out", tmp_path / "out")
    assert result.exit_code == 2
    assert pd.Series(result.stderr).str.contains(cause).item()
    assert not (tmp_path / "out").exists()


def traits(*groups):
    """As trait databases list them: a species, a trait, its unit and how much slower it is."""
    rows = [
        {"Taxon studied": species, "TraitName": trait, "TraitUnit": unit, "TraitValue": days}
        | {"Temp": celsius + 273.15, "TempUnit": "Kelvin"}
        for species, trait, unit, times in groups
        for celsius, days in zip(CELSIUS, DAYS * times, strict=True)
    ]
    return pd.DataFrame(rows)


def test_each_refusal_of_a_mixed_table_leads_to_one_curve(table, tmp_path, geomosq_command):
    lab = table(
        traits(
            ("Aedes aegypti", "pupal development time", "days", 1),
            ("Ae. aegypti (L.)", "pupal development time", "hours", 24),
            ("Aedes aegypti", "pupal development time, starved", "days", 3),
            ("Aedes aegypti formosus", "pupal development time", "days", 4),
            ("Aedes albopictus", "pupal development time", "days", 2),
        )
    )
    words = ["fit", lab, "--curve", "degree-day", "--out", tmp_path / "out"]
    for flag, name in (("--species", "Aedes aegypti"), ("--trait", "pupal development time")):
        assert f"Choose with {flag}" in " ".join(geomosq_command(*words).stderr.split())
        words += [flag, name]
    assert geomosq_command(*words).exit_code == 0
    found = estimates(tmp_path / "out/pupa.csv")["estimate"]["all"]
    assert found["observations"] == 16
    assert found["degree_days"] == pytest.approx(1 / np.polyfit(CELSIUS, 1 / DAYS, 1)[0])


@pytest.mark.parametrize("stage", ["L1", "egg to adult", "larval survival"])
def test_what_is_not_a_whole_stage_gets_no_species_file(table, tmp_path, stage):
    rows = {"temperature": np.tile(CELSIUS, 2), "days": np.r_[DAYS, DAYS * 2]}
    lab = table(rows | {"stage": np.repeat([stage, "L10"], 8)})
    with pytest.warns(gm.GeomosqWarning, match="No species file"):
        files = gm.run_fit(lab, stage=stage, curve="degree-day", out=tmp_path / "out")
    assert {path.stem for path in files} == {stage.replace(" ", "_")}


def test_a_unit_that_is_no_time_is_refused(table, tmp_path):
    with pytest.raises(gm.ClimateError, match="'eggs' in TraitUnit is not days or hours"):
        gm.run_fit(table(traits(("Aedes aegypti", "clutch", "eggs", 1))), out=tmp_path)


def test_other_groups_are_pooled_aloud(table, tmp_path):
    rows = {"temperature": np.tile(CELSIUS, 2), "days": np.r_[DAYS, DAYS * 2]}
    lab, options = table(rows | {"sex": np.repeat(["F", "M"], 8)}), {"curve": "degree-day"}
    with pytest.warns(gm.GeomosqWarning, match='--column "trait=sex" --trait NAME'):
        gm.run_fit(lab, out=tmp_path / "both", **options)
    options |= {"columns": {"trait": "sex"}, "trait": "F", "stage": "larva"}
    gm.run_fit(lab, out=tmp_path / "one", **options)
    assert estimates(tmp_path / "one/larva.csv")["estimate"]["all", "observations"] == 8


def test_curve_tabulates_each_daily_range(tmp_path, geomosq_command):
    options = ["--diurnal-range", "0,10", "--temperatures", "5,25,10", "--model", "lardeux2008"]
    result = geomosq_command("curve", "gonotrophic_cycle", *options, "--out", tmp_path)
    assert "3.109" in result.stdout
    rows = pd.read_csv(tmp_path / "gonotrophic_cycle_curve.csv", index_col=[0, 1])
    expected = [np.inf, 1 / by_hand.anopheles_rate(15), 3.0912, np.inf, 12.690, 3.1088]
    assert rows["gonotrophic_cycle"].tolist() == pytest.approx(expected, rel=1e-4)
    assert rows["gonotrophic_cycle_extrapolated"].tolist() == [1, 0, 0] * 2
    assert (tmp_path / "gonotrophic_cycle_curve.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    "options",
    [["--temperatures", "40,5"], ["--diurnal-range", "-3"], ["--temperatures", "280,300"]],
)
def test_curve_refuses_impossible_days(tmp_path, geomosq_command, options):
    assert geomosq_command("curve", "q0", *options, "--out", tmp_path / "out").exit_code == 2
    assert not (tmp_path / "out").exists()
