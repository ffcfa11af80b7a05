"""The indicators beyond the usual four, against the definitions worked through by hand."""

import numpy as np
import pytest
import xarray as xr
from scipy import stats

import geomosq as gm
from geomosq.indicators import INDICATORS
from geomosq.models import aznar2015, lardeux2008, li2022, simoy2015, yang2009
from tests import by_hand
from tests.builders import series, weather, with_rain

NEEDS = {"vectorial_capacity": {"parity": 0.6}, "daily_survival": {"parity": 0.6}}
EVERY_MODEL = [(row["indicator"], row["model"]) for row in gm.list_models()]


def constant(function, tmin, tmax=None, **options):
    climate = series(tmin, tmin if tmax is None else tmax, days=365)
    return float(function(climate, exact=True, **options)[0])


@pytest.fixture(scope="module")
def climate():
    return with_rain(weather(days=370, lat=[-20, -19], lon=[-66, -65, -64]))


@pytest.mark.parametrize(("name", "model"), EVERY_MODEL)
def test_tables_match_the_hours_and_the_summary_matches_the_operator(climate, name, model):
    options = NEEDS.get(name, {})
    chunked = climate.chunk(time=100, lon=2)
    summary = gm.summarize(chunked, name, by="all", models={name: model}, **options)[name]
    if len(INDICATORS[name].models) > 1:
        options = {"model": model}
    daily = getattr(gm, name)(climate, exact=True, **options)
    assert (daily.name, daily.attrs["model"], daily.dtype) == (name, model, "float32")
    assert summary.chunks
    assert summary.notnull().any()
    if name != "agreement":
        mean = daily.where(np.isfinite(daily)).mean([dim for dim in daily.dims if dim == "time"])
        # Laying patterns jump, so a day that the tables put just over a step counts in full.
        rtol = 0.01 if "laying" in name else 0.004
        if name == "relative_abundance":  # a step a day, where `exact` takes 32
            rtol = 0.02
        np.testing.assert_allclose(summary, mean, rtol=rtol, atol=2e-4)


@pytest.mark.usefixtures("no_computing")
@pytest.mark.parametrize("name", [*INDICATORS, "project", "laying_pattern"])
def test_every_operator_is_lazy(climate, name):
    assert getattr(gm, name)(climate.chunk(time=50), **NEEDS.get(name, {})).chunks


def test_egg_and_pupa_round_up_to_table_2():
    for function, printed in ((gm.egg_duration, [8, 6, 4, 3]), (gm.pupal_duration, [7, 4, 3, 2])):
        assert [np.ceil(constant(function, celsius)) for celsius in (15, 20, 25, 30)] == printed


def test_li_at_a_constant_temperature_is_its_gamma():
    each = li2022.pupation(31)
    gamma = stats.gamma(each.shape, scale=1 / each.rate)
    assert constant(gm.larval_duration, 31, model="li2022") == pytest.approx(gamma.mean())
    assert constant(gm.larval_duration, 31, model="li2022-stages") == pytest.approx(gamma.mean())
    late = constant(gm.larval_duration, 31, model="li2022", quantile=0.9)
    assert late == pytest.approx(gamma.ppf(0.9), rel=1e-5)
    assert constant(gm.larval_duration_sd, 31) == pytest.approx(gamma.std())
    assert constant(gm.larval_survival, 31) == pytest.approx(0.988 * np.exp(-(2.7**2) / 257.6))


def test_li_holds_hours_within_its_range_and_leaves_cold_starts_blank():
    def rate(celsius):
        return 1 / float(li2022.pupation(min(max(celsius, 25), 35)).mean)

    tmin = np.array([22, 12, 24, 21, 30, 33, 22, 22, 22, 22, 22, 22.0])
    climate, days = series(tmin, tmin + 10), [by_hand.hours(low, low + 10) for low in tmin]
    expected = np.array(by_hand.durations(days, rate, 1, 6))
    asked = gm.larval_duration(climate, model="li2022", extrapolate=True, exact=True)
    assert asked.values[:6] == pytest.approx(expected, rel=1e-5)
    expected[[1, 5]] = np.nan
    plain = gm.larval_duration(climate, model="li2022", exact=True)
    assert plain.values[:6] == pytest.approx(expected, rel=1e-5, nan_ok=True)


def test_days_without_a_value_do_not_dilute_a_mean():
    half_cold = series(*[np.repeat([10.0, 30.0], 15)] * 2)
    summary = gm.summarize(half_cold, ["larval_survival", "stable_structure"], by="all")
    assert summary["larval_survival"] == pytest.approx(li2022.pupation(30).survival)
    assert summary["stable_structure"] == pytest.approx(constant(gm.stable_structure, 30), rel=1e-5)
    assert summary["larval_survival_extrapolated"] == 0.5


def test_lis_instars_keep_the_pace_of_their_first_day():
    celsius = np.array([25, 29, 34, 26, 30, 35, 25, 28, 31, 27, np.nan, 33, 29, 29, 29, 29, 29])
    means = li2022.pupation(celsius).mean

    def from_day(start):
        age = 0
        for _ in range(4):
            age += means[int(start + age)] / 4
        return age

    ours = gm.larval_duration(series(celsius, celsius), model="li2022-stages").values
    assert ours[:5] == pytest.approx([from_day(start) for start in range(5)], rel=1e-4)
    assert np.isnan(ours[6:11]).all()
    shares = li2022.staged_pupation(celsius[:10])
    mean_of_cohort = np.trapezoid(1 - shares / shares[-1], dx=1 / 96)
    assert ours[0] == pytest.approx(mean_of_cohort, rel=0.05)


@pytest.mark.parametrize(("food", "days"), [(None, 4.01), (0.0117, 7.16), (0.0029, 18.78)])
def test_aznar_is_the_paper_at_26_1_and_follows_simoys_curve_elsewhere(food, days):
    assert constant(gm.larval_duration, 26.1, model="aznar2015", food=food) == pytest.approx(
        days, 1e-5
    )
    slowing = by_hand.larval_rate(26.1) / by_hand.larval_rate(20)
    cool = constant(gm.larval_duration, 20, model="aznar2015", food=food)
    assert cool == pytest.approx(days * slowing, rel=1e-5)
    late = constant(gm.larval_duration, 26.1, model="aznar2015", food=food, quantile=0.9)
    assert aznar2015.development(food or 0.1875).completed(late) == pytest.approx(0.9, abs=1e-4)


def test_yangs_rates_make_q0_and_its_equilibrium():
    eggs, emergence, aquatic, adult = (
        constant(rate, 15, 35)
        for rate in (
            gm.oviposition_rate,
            gm.transition_rate,
            gm.aquatic_mortality,
            gm.adult_mortality,
        )
    )
    q0 = by_hand.q0(by_hand.hours(15, 35))
    assert emergence / (emergence + aquatic) * eggs / 4 / adult == pytest.approx(q0, rel=1e-5)
    assert constant(gm.equilibrium_abundance, 15, 35, stage="aquatic") == pytest.approx(1 - 1 / q0)
    adults = constant(gm.equilibrium_abundance, 15, 35)
    assert adults == pytest.approx((1 - 1 / q0) * emergence / adult, rel=1e-5)
    assert constant(gm.recovery_rate, 25) == pytest.approx(
        -yang2009.eigenvalues(yang2009.vital_rates(25))[0]
    )


def test_simoys_analysis_is_of_the_days_mean_matrix():
    matrix = simoy2015.matrix(by_hand.hours(12, 26)).mean(axis=0)
    (values, right), (_, left) = np.linalg.eig(matrix), np.linalg.eig(matrix.T)
    growth, w = values.real.max(), np.abs(right[:, values.real.argmax()])
    v = np.abs(left[:, np.argmax((matrix.T @ left / left)[0].real)])
    assert constant(gm.stable_structure, 12, 26, stage="larva") == pytest.approx(w[1] / w.sum())
    assert constant(gm.reproductive_value, 12, 26, stage="pupa") == pytest.approx(v[2] / v[0])
    slope = v[2] * w[1] / (v @ w)
    assert constant(gm.sensitivity, 12, 26, of="G2") == pytest.approx(slope)
    assert constant(gm.elasticity, 12, 26, of="G2") == pytest.approx(slope * matrix[2, 1] / growth)
    assert constant(gm.ovipositions, 12, 26) == pytest.approx(matrix[0, 3] * 2 * 49 / 63)


def test_heat_makes_a_desert_worse_than_a_rainforest():
    desert, forest = (
        (constant(gm.growth_rate, *day), constant(gm.growth_rate, *day, model="simoy2015-heat"))
        for day in ((32, 46), (22, 30))
    )
    assert desert[1] < 1.1 < forest[1] == forest[0] < desert[0]


def test_the_laying_pattern_and_the_variances_of_table_3(climate):
    pattern = gm.laying_pattern(climate.isel(lat=1, lon=1))
    daily = gm.gonotrophic_cycle(climate.isel(lat=1, lon=1), model="lardeux2008", cohort=2)
    by_month = daily.groupby("time.month")
    np.testing.assert_allclose(pattern["duration"].sel(night=2), by_month.mean(), rtol=1e-5)
    np.testing.assert_allclose(pattern["variance"].sel(night=2), by_month.var(ddof=1), rtol=2e-3)
    np.testing.assert_allclose(
        pattern["duration"].sel(night=7) - pattern["duration"].sel(night=4), 3, 1e-5
    )
    np.testing.assert_allclose(pattern["share"].sum("night"), 1, rtol=1e-5)
    assert [constant(gm.laying_nights, celsius) for celsius in (15, 20, 23, 29, 35)] == [
        10,
        6,
        5,
        3,
        4,
    ]
    assert np.isnan(constant(gm.laying_nights, 5))


def test_incubation_feeds_the_vectorial_capacity():
    assert constant(gm.extrinsic_incubation, 26, model="detinova1962") == pytest.approx(11.1)
    assert constant(gm.extrinsic_incubation, 16, model="detinova1962") == np.inf
    dengue = 1 / (6.65e-5 * 26 * (26 - 10.68) * np.sqrt(45.9 - 26))
    assert constant(gm.extrinsic_incubation, 26) == pytest.approx(dengue)

    cycle = 1 / by_hand.anopheles_rate(26)
    survival = 0.6 ** (1 / cycle)
    expected = 4 * (0.3 / cycle) ** 2 * survival**11.1 / -np.log(survival)
    given = {"density": 4, "human_blood_index": 0.3}
    assert constant(gm.daily_survival, 26, parity=0.6) == pytest.approx(survival)
    assert constant(gm.vectorial_capacity, 26, parity=0.6, **given) == pytest.approx(expected)
    assert constant(gm.vectorial_capacity, 26, survival=survival, **given) == pytest.approx(
        expected
    )
    assert [constant(gm.vectorial_capacity, t, parity=0.6) for t in (5, 15, 40)] == pytest.approx(
        [0] * 3, abs=1e-8
    )
    assert lardeux2008.daily_survival(0.6, cycle) == pytest.approx(survival)


def test_transmission_comes_from_hour_averaged_traits():
    def r0(hours):
        t = np.array(hours)

        def briere(c, low, high):
            return np.where(
                (t > low) & (t < high), c * t * (t - low) * np.abs(high - t) ** 0.5, 0
            ).mean()

        def hump(c, low, high):
            return np.maximum(c * (t - low) * (high - t), 0).mean()

        mu, bites = 1 / hump(0.148, 9.16, 37.73), briere(2.02e-4, 13.35, 40.08)
        competence = briere(8.49e-4, 17.05, 35.83) * briere(4.91e-4, 12.22, 37.46)
        young = (
            briere(8.56e-3, 14.58, 34.61)
            * hump(5.99e-3, 13.56, 38.29)
            * briere(7.86e-5, 11.36, 39.17)
        )
        return np.sqrt(
            bites**2 * competence * np.exp(-mu / briere(6.65e-5, 10.68, 45.9)) * young / mu**3
        )

    expected = r0(by_hand.hours(14, 36)) / r0([29.04])
    assert constant(gm.transmission_suitability, 14, 36) == pytest.approx(expected, rel=1e-5)


def test_agreement_has_a_class_for_each_case():
    celsius = np.array([5, 13, 25, 39, np.nan])
    climate = series(celsius, celsius)
    expected = [0, 1, 3, 1, np.nan]
    np.testing.assert_array_equal(gm.agreement(climate), expected)
    summary = gm.summarize(climate, "agreement", by="day", models={"growth_rate": "simoy2015-heat"})
    np.testing.assert_array_equal(summary["agreement"], [0, 1, 3, 0, np.nan])
    assert summary["agreement"].flag_meanings.split()[1] == "only_lambda_above_1"


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("larval_duration", {"model": "aznar2015", "food": 0.0005}, "starvation"),
        ("larval_duration", {"model": "aznar2015", "food": "lots"}, "food must be"),
        ("larval_duration", {"food": 0.01}, "only to the model larval_duration=aznar2015"),
        ("larval_duration", {"model": "li2022", "quantile": 90}, "0.001 to 0.999"),
        ("vectorial_capacity", {}, "--survival"),
        ("vectorial_capacity", {"survival": 0.8, "parity": 0.5}, "one of"),
        ("abundance", {"larvicide": [0.1, 0.2]}, "1 or 12 numbers"),
        ("abundance", {"source_reduction": 50}, "0 to 0.999"),
        ("project", {"start": [0, 0, 0, 0]}, "needs some"),
        ("elasticity", {"of": "sigma5"}, "Choose from"),
        ("growth_rate", {"model": "mine.toml"}, "takes no species"),
        ("q0", {"day": "square"}, "parton-logan"),
    ],
)
def test_wrong_parameters_are_named(climate, name, options, cause):
    with pytest.raises(gm.OptionError, match=cause):
        getattr(gm, name)(climate, **options)


def test_a_misspelt_keyword_is_a_type_error(climate):
    with pytest.raises(TypeError, match="exat"):
        gm.q0(climate, exat=True)
    with pytest.raises(TypeError, match="fod"):
        gm.summarize(climate, fod=0.1)


def test_attributes_of_every_kind_survive_netcdf(climate, tmp_path):
    names, models = ["abundance", "larval_duration"], {"larval_duration": "li2022"}
    gm.summarize(climate, names, models=models, larvicide=[0.1] * 12).to_netcdf(tmp_path / "a.nc")
    stored = xr.load_dataset(tmp_path / "a.nc")
    assert stored["abundance"].larvicide.tolist() == [0.1] * 12
    assert stored["larval_duration"].extrapolate == "false"
