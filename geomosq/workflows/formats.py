"""Which formats findings allow, and a writer for each of their files."""

from collections.abc import Collection
from functools import partial
from pathlib import Path

import geopandas
import xarray as xr

from geomosq.errors import OptionError, warn
from geomosq.outputs import datasets
from geomosq.outputs.captions import place_name
from geomosq.outputs.figures.canvas import DPI
from geomosq.outputs.figures.maps import Maps
from geomosq.outputs.figures.plotting import figure_writers, png_writing, why_not_drawable
from geomosq.outputs.figures.year_chart import draw_year
from geomosq.outputs.geotiff import MOST_BANDS, write_geotiff
from geomosq.outputs.labels import period_keys
from geomosq.outputs.language import Language, LanguageCode
from geomosq.outputs.qgis_project import write_project
from geomosq.outputs.report import write_report
from geomosq.outputs.results import Findings, Results
from geomosq.outputs.table_files import TABLE_FORMATS, WITH_SHAPES, write_tables
from geomosq.outputs.tables import Tables
from geomosq.outputs.writing import Writer
from geomosq.planning.layers import CALENDAR_BY_MONTH, ELASTICITIES, HIGH_SEASON_BY_MONTH, describe
from geomosq.workflows.computing import Where

# Behind other layers, and with no map of their own.
_WORKING = (*CALENDAR_BY_MONTH, *HIGH_SEASON_BY_MONTH, *ELASTICITIES)
_NO_CHOROPLETH = (
    *("season_end", "season_peak", "generations", "overwintering"),
    *("high_season_end", "high_season_peak", "high_season_strength"),
    *("control_stage", "adult_reduction", "suitability_change"),
)


def file_stem(part: str, findings: Findings) -> str:
    if part == "change" and findings.summary is not None:
        return "outlook"
    return "indicators" if part == "summary" else part


def possible_formats(main: xr.Dataset, asked: Collection[str]) -> set[str]:
    obstacles = {"png": why_not_drawable(main)}
    if "station" in main.dims:
        if "lat" not in main.coords:
            obstacles |= dict.fromkeys(WITH_SHAPES, "the stations have no lat and lon")
    elif (periods := len(period_keys(main))) > MOST_BANDS:
        obstacles["tif"] = f"{periods} periods are more than a GeoTIFF's {MOST_BANDS} bands"
    reasons = {name: reason for name, reason in obstacles.items() if reason and name in asked}
    if reasons.keys() == set(asked):
        raise OptionError(f"Nothing can be written: {'; '.join(reasons.values())}.")
    for name, reason in reasons.items():
        warn(f"No {name} is written: {reason}.")
    return set(asked) - reasons.keys()


def figures_of_places(results: Results, language: LanguageCode, folder: Path) -> list[Writer]:
    """Of cells or stations. They need no zones, and take as long as all the other files."""
    maps, parts = Maps(results.region, Language.of(language), DPI), results.places.parts.items()
    return [one for key, part in parts for one in _figures(part, _mapped(key, part), folder, maps)]


def writers_of(
    results: Results, formats: Collection[str], language: LanguageCode, folder: Path
) -> list[Writer]:
    """Of all but the `figures_of_places`."""

    def copy(part: xr.Dataset, path: Path) -> None:
        with datasets.filling(datasets.in_stored_chunks(part), path) as work:
            Where().compute(work)

    say = Language.of(language)
    maps = Maps(results.region, say, DPI)
    writers: list[Writer] = []
    for key, part in results.places.parts.items():
        for kind in {"nc", "zarr"} & set(formats):
            writers.append(partial(copy, part, folder / f"{file_stem(key, results.places)}.{kind}"))
        layers = _mapped(key, part)
        if "tif" in formats:
            writers += [
                partial(write_geotiff, part, n, folder / f"{n}.tif", language) for n in layers
            ]
        if "png" in formats and results.by_zone:
            names = [name for name in layers if name not in _NO_CHOROPLETH]
            writers += _figures(results.by_zone.parts[key], names, folder, maps)
    if "png" in formats and (season := results.whole.high_season) is not None:
        chart = partial(draw_year, season, place_name(results, say) or "", say)
        writers.append(lambda: png_writing(chart(), folder / "year.png", results.places.main.attrs))
    if kinds := [kind for kind in TABLE_FORMATS if kind in formats]:
        tables = _tables(results)
        writers += [partial(write_tables, tables, kind, folder) for kind in kinds]
    if "tif" in formats:  # after the files that it opens
        writers.append(partial(write_project, folder, language))
    if "html" in formats:
        writers.append(partial(write_report, results, folder / "report.html", language=language))
    return writers


def _mapped(key: str, part: xr.Dataset) -> list[str]:
    return [str(name) for name in part if key == "summary" or name not in _WORKING]


def _figures(part: xr.Dataset, layers: list[str], folder: Path, maps: Maps) -> list[Writer]:
    drawn = [name for name in layers if (layer := describe(name)) and layer.is_drawn]
    return figure_writers(part, drawn, folder, maps)


def _tables(results: Results) -> Tables:
    """Of the zones; without any, of the region as one zone; or of the stations."""
    if results.by_zone:
        return Tables(results.by_zone, results.zones)
    if results.overall is None:
        return Tables(results.places)
    shapes = results.overall.main["geometry"]
    whole = geopandas.GeoSeries(shapes.to_numpy(), shapes["zone"].to_numpy(), crs="EPSG:4326")
    return Tables(results.overall, whole.to_frame("geometry"))
