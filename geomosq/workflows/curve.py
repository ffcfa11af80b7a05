"""`run_curve`: an indicator against temperature, as a table and a chart."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from geomosq.climate.files import PathLike
from geomosq.docstrings import documented
from geomosq.engine.plan import MAX_DAYS, Day, End
from geomosq.indicators import INDICATORS
from geomosq.indicators.declaration import ModelLike
from geomosq.indicators.selection import with_model_parameters
from geomosq.indicators.summary import response_curve
from geomosq.outputs import captions
from geomosq.outputs.figures.charts import Chart, Series, draw_charts
from geomosq.outputs.staging import results_in, staged
from geomosq.outputs.table_files import write_csv
from geomosq.version import __version__

_DRAWN_POINTS = 351


@documented(response_curve)
@with_model_parameters
def run_curve(
    indicator: str,
    *,
    out: PathLike = "out/curve",
    model: ModelLike | None = None,
    temperatures: ArrayLike = range(5, 41),
    diurnal_range: float | Sequence[float] = 0.0,
    variance: bool = False,
    draws: int = 0,
    seed: int = 0,
    max_days: int = MAX_DAYS,
    end: End = "repeat",
    exact: bool = True,
    day: Day = "sine",
    **parameters: Any,
) -> list[Path]:
    """Write `response_curve` as ``<indicator>_curve.csv`` and ``.png``, like ``geomosq curve``.

    Parameters
    ----------
    out
        The folder for the two files.

    Returns
    -------
    list of pathlib.Path
        The files written.
    """
    ranges, means = np.unique(diurnal_range).tolist(), np.unique(temperatures).astype(float)
    # The chart needs more points than a table should have.
    fine = np.linspace(means[0], max(means[-1], means[0] + 1), _DRAWN_POINTS)
    curve = response_curve(
        indicator, model=model, temperatures=np.union1d(means, fine), diurnal_range=ranges,
        variance=variance, draws=draws, seed=seed, max_days=max_days, end=end, exact=exact, day=day,
        **parameters,
    )  # fmt: skip
    table = curve.sel(temperature=means).to_dataframe(["diurnal_range", "temperature"])
    out = Path(out).expanduser()
    with staged(out, []) as folder:
        write_csv(table.reset_index(), folder / f"{indicator}_curve.csv")
        attrs = curve[indicator].attrs
        title = ", ".join(filter(None, (INDICATORS[indicator].title, attrs["species"])))
        figure = draw_charts(title, _caption(curve, indicator), [_chart(curve, indicator)])
        figure.savefig(folder / f"{indicator}_curve.png")
        return [out / name for name in results_in(folder)]


def _chart(curve: xr.Dataset, indicator: str) -> Chart:
    series, ends = [], (f"{indicator}_lower", f"{indicator}_upper")
    for swing in curve["diurnal_range"].to_numpy().tolist():
        one = curve.sel(diurnal_range=swing)
        band = np.array([one[end] for end in ends]) if ends[0] in one else None
        label = f"daily range {swing:g} °C" if swing else "constant temperature"
        series.append(Series(label, one["temperature"], one[indicator], band))
    layer, scale = curve[indicator], INDICATORS[indicator].scale
    finite = layer.to_numpy()[np.isfinite(layer.to_numpy())]
    spans_decades = finite.size > 0 and 0 < 10 * finite.min() < finite.max()
    return Chart(
        "Daily mean temperature, °C",
        scale.label,
        series,
        tuple(layer.attrs["fitted_range"]),
        scale.threshold if scale.threshold == 1 else None,
        is_logarithmic=bool(spans_decades and (layer.units == "d" or "mortality" in indicator)),
        classes=scale.classes,
    )


def _caption(curve: xr.Dataset, indicator: str) -> str:
    attrs = curve[indicator].attrs
    settings = ", ".join(f"{key}: {attrs[key]}" for key in attrs.get("parameters", "").split())
    sentences = [
        f"Model: {captions.one_line(attrs['references'], 200)}{f' ({settings})' * bool(settings)}.",
        f"A year of identical days, each a {attrs.get('day', 'sine')} curve between its extremes.",
        "Bands are 95 % intervals over draws of the parameters." * (f"{indicator}_lower" in curve),
        "Where a line is absent, the model gives no finite value."
        * (not np.isfinite(curve[indicator].to_numpy()).all()),
        attrs.get("caution", ""),
        f"Made with geomosq {__version__}.",
    ]
    return " ".join(filter(None, sentences))
