"""`plot`: one layer of a result as a finished figure."""

from collections.abc import Iterable
from functools import partial
from pathlib import Path
from typing import Literal, get_args

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from geomosq.climate.grid import Grid
from geomosq.errors import OptionError, require_choice, warn
from geomosq.outputs.captions import Attrs
from geomosq.outputs.figures.canvas import as_png, picture_of
from geomosq.outputs.figures.maps import Maps
from geomosq.outputs.figures.station_chart import draw_station_chart
from geomosq.outputs.figures.station_series import draw_station_series
from geomosq.outputs.labels import period_dim, period_keys
from geomosq.outputs.language import Language, LanguageCode
from geomosq.outputs.legends import Legend
from geomosq.outputs.writing import Rest, Writer
from geomosq.planning.layers import describe
from geomosq.regions.clipping import clip, crop
from geomosq.regions.region import RegionLike, find_region
from geomosq.version import __version__

Kind = Literal["table", "map", "series"]

MOST_PANELS, MOST_STATIONS = 48, 150


def plot(
    summary: xr.Dataset,
    indicator: str,
    *,
    region: RegionLike | None = None,
    language: LanguageCode = "en",
    kind: Kind | None = None,
) -> Figure:
    """Draw one layer: a map of cells or zones with a panel per period, or a chart of stations.

    Parameters
    ----------
    summary
        From `summarize`; a calendar, high season, control or change; their means by zone; or
        any of these opened with xarray.
    indicator
        The layer's name, such as ``"q0"`` or ``"risk_class"``.
    region
        What the map frames and outlines; anything that `clip` takes.
    language
        Of the words and numbers: ``"en"``, ``"es"`` or ``"pt"``.
    kind
        For stations: a ``"table"`` of colours, a ``"map"`` of points or a time ``"series"``. By
        default, the first of these that can be drawn.

    Returns
    -------
    matplotlib.figure.Figure
        Keep it with ``figure.savefig("q0.png")``.

    Examples
    --------
    >>> import geomosq as gm
    >>> summary = gm.summarize(gm.clip(gm.world_climate(), "Jamaica"), "q0")
    >>> figure = plot(summary, "q0", region="Jamaica")
    """
    say, found = Language.of(language), None if region is None else find_region(region)
    return draw(summary, indicator, kind, Maps(found, say))


def draw(summary: xr.Dataset, indicator: str, kind: Kind | None, maps: Maps) -> Figure:
    say, found = maps.say, maps.region
    names = [n for n in summary if describe(str(n))] if isinstance(summary, xr.Dataset) else []
    if not names:
        raise OptionError("plot takes the Dataset that summarize returns.")
    require_choice("indicator", indicator, names)
    if "spatial_ref" in summary.data_vars:
        summary = summary.set_coords("spatial_ref")
    layers = Legend(summary, indicator, say).data
    if found:
        is_stations = "station" in layers.dims
        layers = clip(layers, found) if is_stations else layers.assign_attrs(region=found.name)

    obstacles = _obstacles(layers, indicator)
    if kind is None:
        kind = next((kind for kind in obstacles if not obstacles[kind]), next(iter(obstacles)))
    require_choice("kind", kind, get_args(Kind))
    if reason := obstacles.get(kind, f"a {kind} is for stations only"):
        raise OptionError(f"No figure can be drawn: {reason}.")
    if any(layer.chunks for layer in layers.values()):
        layers = layers.compute()

    if not {"station", "zone"} & set(layers.dims):
        cropped = crop(layers, found.bounds if found else None)
        return maps.of_cells(Legend(cropped, indicator, say))
    legend = Legend(layers, indicator, say)
    if "zone" in layers.dims:
        return maps.of_zones(legend)
    if kind == "map":
        return maps.of_stations(legend)
    return draw_station_chart(legend) if kind == "table" else draw_station_series(legend)


def figure_writers(
    dataset: xr.Dataset, layers: Iterable[str], folder: Path, maps: Maps
) -> list[Writer]:
    """A writer for each PNG that the layers should have. One warning names those with none."""

    def write(name: str, kind: Kind, file: str) -> Rest:
        return png_writing(draw(dataset, name, kind, maps), folder / file, dataset.attrs)

    writers: list[Writer] = []
    left_out: dict[str, list[str]] = {}
    limits = [name + end for name in layers for end in ("", "_lower", "_upper")]
    for name in [name for name in dict.fromkeys(limits) if name in dataset]:
        obstacles = _obstacles(dataset[[name]], name)
        kinds = [kind for kind, reason in obstacles.items() if not reason]
        if not kinds:
            left_out.setdefault(str(next(iter(obstacles.values()))), []).append(name)
        if "map" in kinds and not period_dim(dataset[[name]]):
            kinds = ["map"]  # a table of one column adds nothing to it
        for kind in kinds:
            ending = "_zones" if "zone" in dataset.dims else f"_{kind}" * (kind != kinds[0])
            writers.append(partial(write, name, kind, f"{name}{ending}.png"))
    for reason, names in left_out.items():
        warn(f"No png of {', '.join(names)} is written: {reason}.")
    return writers


def png_writing(figure: Figure, path: Path, attrs: Attrs) -> Rest:
    """Draw the figure now, and give the rest of the work. `attrs` are those of the results."""
    picture, dpi = picture_of(figure), figure.dpi
    notes = {"Software": f"geomosq {__version__}"}
    if "run_id" in attrs:
        notes["run_id"] = attrs["run_id"]
    return lambda: path.write_bytes(as_png(picture, dpi, notes))


def why_not_drawable(summary: xr.Dataset) -> str | None:
    """None if some figure can be drawn of some indicator."""
    names = [str(name) for name in summary if (layer := describe(str(name))) and layer.is_drawn]
    reasons = [why for name in names for why in _obstacles(summary[[name]], name).values()]
    return reasons[0] if reasons and all(reasons) else None


def _obstacles(layers: xr.Dataset, name: str) -> dict[Kind, str | None]:
    """The kinds of figure for such places, each with what stands in its way."""
    space = [dim for dim in ("station", "zone") if dim in layers.dims] or Grid.of(layers).dims
    if others := [str(dim) for dim in layers.dims if dim not in (*space, period_dim(layers))]:
        reason = f"the data also vary along {', '.join(others)}; select one of each"
        return dict.fromkeys(get_args(Kind), reason)
    panels = len(period_keys(layers))
    crowded = (
        f"{panels} periods are more than {MOST_PANELS} panels" if panels > MOST_PANELS else None
    )
    if "zone" in space and "geometry" not in layers.coords:
        return {"map": "the zones have no geometry"}
    if "station" not in space:
        return {"map": crowded}
    count, layer = layers.sizes["station"], describe(name)
    is_located = "lat" in layers.coords and np.isfinite(layers["lat"] + layers["lon"]).any()
    return {
        "table": f"{count} stations are more than {MOST_STATIONS}"
        if count > MOST_STATIONS
        else None,
        "map": crowded if is_located else "the stations have no lat and lon",
        "series": "a series needs numbers for several periods"
        if panels < 2 or (layer and layer.scale.classes)
        else None,
    }
