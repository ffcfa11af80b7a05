"""A station's made-up record, and ways to save it and to see what is read back."""

import warnings

import numpy as np
import pandas as pd

import geomosq as gm

DAYS = pd.date_range("2018-11-20", periods=75)
ISO = DAYS.strftime("%F")
_RANDOM = np.random.default_rng(4)
LOW, HIGH = _RANDOM.uniform(19, 23, 75).round(1), _RANDOM.uniform(29, 34, 75).round(1)
RAIN = (_RANDOM.exponential(9, 75) * (_RANDOM.random(75) < 0.45)).round(1)


def plain(tmin=LOW, tmax=HIGH, date=ISO, **more):
    return pd.DataFrame({**more, "date": date, "tmin_c": tmin, "tmax_c": tmax})


def text_of(table, **how):
    return pd.DataFrame(table).to_csv(index=False, lineterminator="\n", **how)


def save(path, table, above="", below="", **how):
    path.parent.mkdir(parents=True, exist_ok=True)
    text = table if isinstance(table, str) else text_of(table, **how)
    path.write_text(above + text + below, encoding="utf-8")
    return path


def read(*paths, **options):
    """With no gap filled. What was said on screen is in the attribute `said`."""
    with warnings.catch_warnings(record=True, action="always") as said:
        climate = gm.open_stations(*paths, **{"max_gap": 0, **options}).compute()
    return climate.assign_attrs(said="\n".join(str(each.message) for each in said))


def assert_is_the_record(climate, tmin=LOW, tmax=HIGH):
    """Of one station."""
    np.testing.assert_array_equal(climate["time"], DAYS)
    found = [climate[name].to_numpy().ravel() for name in ("tmin", "tmax")]
    np.testing.assert_allclose(found, [tmin, tmax], atol=0.03)


def blanked(values, at, filler=np.nan):
    values = np.array(values, float)
    values[at] = filler
    return values
