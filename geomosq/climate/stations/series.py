"""The readings of every table, joined into one array of time and station for each variable."""

from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from geomosq.climate.canonical import roles_to_use
from geomosq.climate.files import name_files
from geomosq.climate.names import Role
from geomosq.climate.stations.axis import Axis, find_axis
from geomosq.climate.stations.findings import Findings
from geomosq.climate.stations.places import Place
from geomosq.climate.stations.quality import Checks
from geomosq.climate.stations.rows import Readings, Source
from geomosq.climate.stations.units import in_celsius
from geomosq.climate.units import Unit
from geomosq.errors import ClimateError

MOST_VALUES = 200_000_000  # stations times time steps
_SHORT_SHARE = 0.8  # a summary leaves a period blank that has less of its temperatures


def make_series(
    sources: Sequence[Source],
    places: Mapping[str, Place],
    units: Unit | None,
    max_gap: int,
    keep_outliers: bool,
) -> tuple[dict[Role, xr.DataArray], Axis, dict[str, int | str]]:
    """The arrays in °C, their axis, and the attributes that tell of their quality."""
    files = name_files([source.path for source in sources])
    by_station = _by_station(sources, places, units, _roles(sources, files))
    axis = _axis(sources, by_station)
    first, after = _span(axis, by_station, files)

    def locate(reading: np.void) -> str:
        return f"{sources[reading['source']].name}, line {reading['line']}"

    checks = Checks(axis, Findings(axis), max_gap, keep_outliers, locate)
    spans_years = after - first > (12 if axis.step == "month" else 366 * axis.per_day)
    roles = next(iter(by_station.values()))
    arrays = {role: np.full((len(places), after - first), np.nan, np.float32) for role in roles}
    for at, (station, readings) in enumerate(by_station.items()):
        start, series = checks.run(station, readings)
        for role, values in series.items():
            arrays[role][at, start - first :][: len(values)] = values
        length = len(next(iter(series.values()), ()))
        if spans_years and 0 < length < _SHORT_SHARE * (after - first):
            ends = (axis.label(slot // axis.per_day) for slot in (start, start + length - 1))
            checks.findings.add_station("short_stations", station, " to ".join(ends))
    quality = checks.findings.report()
    has_gaps = np.isnan(next(iter(arrays.values()))).reshape(-1, axis.per_day).any(axis=1)
    if has_gaps.all():
        raise ClimateError(
            f"No day in {files} has all its temperatures. Readings must be evenly spaced through "
            "the day and the night; or give daily minima and maxima."
        )

    slots = np.arange(first, after)
    dim, steps = ("month", slots % 12 + 1) if axis.is_normals else ("time", axis.times(slots))
    coords = {dim: steps, "station": np.array(list(places), object)}
    labelled = {r: xr.DataArray(a.T, coords, (dim, "station")) for r, a in arrays.items()}
    return labelled, axis, quality


def _roles(sources: Sequence[Source], files: str) -> list[Role]:
    held = [{role for role, _ in source.readings} for source in sources]
    roles = roles_to_use(set().union(*held), files)
    covered = {n for s, own in zip(sources, held, strict=True) if own & roles for n in s.stations}
    for source, own in zip(sources, held, strict=True):
        if not own & roles and not covered.issuperset(source.stations):
            raise ClimateError(
                f"{source.name} holds means only, and the other tables minima and maxima. "
                "Run them apart."
            )
    return sorted(roles, reverse=True)


def _by_station(
    sources: Sequence[Source], places: Mapping[str, Place], units: Unit | None, roles: list[Role]
) -> dict[str, dict[Role, Readings]]:
    """Each station's readings, in time order."""
    positions = {name: at for at, name in enumerate(places)}
    parts: dict[Role, list[Readings]] = {role: [] for role in roles}
    for number, source in enumerate(sources):
        stations = np.array([positions[name] for name in source.stations])
        for role, part in in_celsius(source, units, [places[n][0] for n in source.stations]):
            part["station"], part["source"] = stations[part["station"]], number
            parts.get(role, []).append(part)
        source.readings.clear()  # or every reading would be in memory twice
    by_station: dict[str, dict[Role, Readings]] = {name: {} for name in places}
    for role in roles:
        joined = np.concatenate(parts.pop(role))
        joined = joined[np.lexsort((joined["time"], joined["station"]))]
        ends = np.searchsorted(joined["station"], np.arange(1, len(places)))
        for name, part in zip(places, np.split(joined, ends), strict=True):
            by_station[name][role] = part
    return by_station


def _axis(sources: Sequence[Source], by_station: Mapping[str, Mapping[Role, Readings]]) -> Axis:
    if normals := [source.name for source in sources if source.is_normals]:
        if len(normals) < len(sources):
            raise ClimateError(
                f"{normals[0]} holds normals, and other tables hold dates. Run them apart; in a "
                "workbook, choose with --sheet."
            )
        return Axis("month", is_normals=True)
    times = {}
    for name, readings in by_station.items():
        part = max(readings.values(), key=len)
        times[name] = part["time"], np.unique(part["time"][~np.isnan(part["value"])])
    return find_axis(times, "month" if all(source.is_monthly for source in sources) else "day")


def _span(
    axis: Axis, by_station: Mapping[str, Mapping[Role, Readings]], files: str
) -> tuple[int, int]:
    """The first slot of the first day that has a value, and the one after the last such day."""
    ends = [
        times[[0, -1]]
        for readings in by_station.values()
        for part in readings.values()
        if len(times := part["time"][~np.isnan(part["value"])])
    ]
    if not ends:
        raise ClimateError(f"Every temperature in {files} is blank or missing.")
    days = axis.slots(np.concatenate(ends)) // axis.per_day
    first, last = int(days.min()), int(days.max())
    if (size := (last + 1 - first) * axis.per_day * len(by_station)) > MOST_VALUES:
        raise ClimateError(
            f"{len(by_station):,} stations from {axis.label(first)} to {axis.label(last)} make "
            f"{size:,} values, and the limit is {MOST_VALUES:,}. Check those dates, or run the "
            "stations in parts."
        )
    return first * axis.per_day, (last + 1) * axis.per_day
