import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import geomosq as gm
from geomosq.models.simoy2015 import matrix_entries
from geomosq.planning.control import targets_of
from tests import by_hand
from tests.builders import series, weather

LARVA, ADULT = 1, 3
ELASTICITIES = [f"{stage}_elasticity" for stage in ("egg", "larval", "pupal", "adult")]


def growth(entries, stage=0, kept=1.0):
    """λ by brute force, with one stage's survival scaled."""
    p1, p2, p3, p4, g1, g2, g3, f4 = entries
    matrix = np.array([[p1, 0, 0, 0], [g1, p2, 0, 0], [0, g2, p3, 0], [0, 0, g3, p4]])
    matrix[:, stage] *= kept
    matrix[0, 3] = f4
    return np.abs(np.linalg.eigvals(matrix)).max()


def check(entries, found, tolerance):
    if growth(entries) <= 1:
        assert found["control_stage"] == found["larval_reduction"] == found["adult_reduction"] == 0
        return
    slopes = [np.log(growth(entries, at, 1 + 1e-6) / growth(entries)) / 1e-6 for at in range(4)]
    assert [found[name] for name in ELASTICITIES] == pytest.approx(slopes, abs=tolerance)
    assert found["control_stage"] == np.argmax(slopes) + 1
    kept = 1 - found["larval_reduction"] / 100
    assert growth(entries, LARVA, kept) == pytest.approx(1, abs=tolerance)
    if growth(entries, ADULT, 0) > 1:
        assert found["adult_reduction_possible"] == 0
        assert np.isnan(found["adult_reduction"])
    else:
        assert found["adult_reduction_possible"] == 1
        kept = 1 - found["adult_reduction"] / 100
        assert growth(entries, ADULT, kept) == pytest.approx(1, abs=tolerance)


@given(st.lists(st.floats(0, 38), min_size=1, max_size=4))
def test_targets_agree_with_eigenvalues(temperatures):
    entries = matrix_entries(np.array(temperatures)).mean(axis=1)
    check(entries, targets_of(entries), 1e-5)


@pytest.mark.parametrize("exact", [False, True])
def test_a_month_has_the_mean_matrix_of_its_hours(exact):
    climate = weather(days=90, lat=[0, 1], lon=[0, 1, 2])
    targets = gm.control_targets(climate.chunk(time=40), exact=exact).sel(month=2).compute()
    assert set(targets["adult_reduction_possible"].values.flat) == {0, 1}
    assert {0, 2} <= set(targets["control_stage"].values.flat)
    for at in np.ndindex(2, 3):
        low, high = (climate[name].values[31:59, *at].tolist() for name in ("tmin", "tmax"))
        hours = np.ravel([by_hand.hours(*day) for day in zip(low, high, strict=True)])
        found = {name: layer.values[at] for name, layer in targets.items()}
        check(matrix_entries(hours).mean(axis=1), found, 1e-3)


def test_larval_survival_weighs_most_from_12_degrees_as_in_the_paper():
    found = targets_of(matrix_entries(np.arange(11.0, 26)))
    largest = np.argmax([found[name] for name in ELASTICITIES], axis=0)
    assert largest.tolist() == [ADULT] + [LARVA] * 14


def test_no_data_is_not_no_growth_and_heat_is_flagged():
    climate = series(np.r_[[np.nan] * 31, [-5] * 28, [34] * 31], np.r_[[0] * 59, [38] * 31])
    found = gm.control_targets(climate)
    assert found.sel(month=1).to_dataarray().isnull().all()
    assert found["control_stage"].sel(month=2) == 0
    assert found["control_extrapolated"].sel(month=3) == 1


def test_control_is_lazy(no_computing):
    assert gm.control_targets(weather().chunk())["larval_reduction"].chunks
