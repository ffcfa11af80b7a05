"""What a set of gridded files holds: checked against each other, but not yet read."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

import dask.array as da
import numpy as np
import xarray as xr

from geomosq.climate.files import Location, name_files
from geomosq.climate.grid import Bounds, Grid, Window
from geomosq.climate.grids.field import Field
from geomosq.climate.grids.field_units import with_units
from geomosq.climate.grids.overlaps import without_repeats
from geomosq.climate.grids.reading import lazy_values
from geomosq.climate.grids.sources import GridReading
from geomosq.climate.names import ROLES, TEMPERATURE_ROLES, Role
from geomosq.climate.timeline import Step
from geomosq.climate.units import UNIT_NAMES
from geomosq.errors import ClimateError, require_choice


@dataclass(frozen=True)
class Holdings:
    by_role: Mapping[Role, Sequence[Field]]  # in time order, each labelled with its true unit
    windows: Mapping[Grid, Window]
    lone_step: Step
    duplicate_days: set[int]
    findings: Sequence[str]

    @classmethod
    def of(
        cls, fields: Sequence[Field], reading: GridReading, bounds: Bounds | None = None
    ) -> "Holdings":
        """Of temperatures, or else of rain."""
        if (step := reading.get("time_step")) is not None:
            require_choice("time step (--time-step)", step, ("day", "month"))
        roles = _roles_wanted({field.role for field in fields}, reading)
        fields = [field for field in fields if field.role in roles]
        windows, findings = _windows(fields, bounds), _remarks(fields)
        if roles != ["precipitation"]:
            fields = with_units(fields, reading.get("units"), findings)

        by_role, duplicate_days = {}, set()
        for role in roles:
            of_role = [field for field in fields if field.role == role]
            by_role[role], days = without_repeats(of_role, windows, findings)
            duplicate_days |= days
        return cls(by_role, windows, step or fields[0].lone_step, duplicate_days, findings)

    @property
    def fields(self) -> list[Field]:
        return [field for fields in self.by_role.values() for field in fields]

    @property
    def grid(self) -> Grid:
        return next(iter(self.windows.values())).grid

    @property
    def attrs(self) -> dict[str, str]:
        """What was read, and as what."""
        fields = self.fields
        words = {
            "source_product": [field.product for field in fields],
            "source_variables": [f"{field.role} = {field.name}" for field in fields],
            "source_units": [UNIT_NAMES[field.unit] for field in fields],
            "sample_data": [fields[0].sample_data or ""],
        }
        attrs = {key: ", ".join(dict.fromkeys(filter(None, texts))) for key, texts in words.items()}
        source = name_files([field.path for field in fields])
        return {"source": source, **{key: text for key, text in attrs.items() if text}}

    def series(self, role: Role) -> xr.DataArray:
        """Lazy, with temperatures in °C, at the files' own times."""
        fields = self.by_role[role]
        first, times = fields[0], np.concatenate([field.times for field in fields])
        runs = groupby(fields, lambda field: (field.grid, field.label))
        arrays = [lazy_values(list(run), self.windows[grid]) for (grid, _), run in runs]
        dim = "month" if first.is_normals else "time"
        return xr.DataArray(
            da.concatenate(arrays),
            dims=(dim, *first.other_sizes, *self.grid.dims),
            coords={dim: times, **first.other_coords, **self.grid.coords},
        )


def _roles_wanted(found: set[Role], reading: GridReading) -> list[Role]:
    """The extremes where there are both, unless the user asked for the mean alone."""
    asked = {
        role
        for role in TEMPERATURE_ROLES
        if reading.get(role) or role in (reading.get("variables") or ())
    }
    if asked == {"tmean"} and "tmean" in found:
        return ["tmean"]
    return ["tmin", "tmax"] if {"tmin", "tmax"} <= found else sorted(found, key=ROLES.index)


def _remarks(fields: Sequence[Field]) -> list[str]:
    paths: dict[str, list[Location]] = {}
    for field in fields:
        for remark in field.remarks:
            paths.setdefault(remark, []).append(field.path)
    return [f"In {name_files(where)}, {remark}." for remark, where in paths.items()]


def _windows(fields: Sequence[Field], bounds: Bounds | None) -> dict[Grid, Window]:
    """The same cells in every file, wherever each file's grid keeps them."""
    first, tidied = fields[0], {grid: grid.tidied() for grid in {field.grid for field in fields}}
    reference = tidied[first.grid].grid
    if not reference.is_sound:
        raise ClimateError(
            f"The coordinates of {first.path} repeat, are missing or are not on the globe: "
            f"{reference.describe()}. If they are not in that CRS, pass the right one as --crs."
        )
    mismatched = {grid for grid, window in tidied.items() if not window.grid.matches(reference)}
    for field in fields:
        if field.grid in mismatched:
            raise ClimateError(
                f"The grids do not match: {first.path} has {reference.describe()}, but "
                f"{field.path} has {field.grid.describe()}. Regrid one to the other."
            )
        if [*field.other_sizes.items()] != [*first.other_sizes.items()] or any(
            not np.array_equal(coord, field.other_coords.get(dim, ()))
            for dim, coord in first.other_coords.items()
        ):
            raise ClimateError(
                f"The grids do not match: {first.path} and {field.path} differ along "
                f"{', '.join(map(str, {**first.other_sizes, **field.other_sizes}))}."
            )
    cut = reference.window(bounds)
    return {
        grid: Window(cut.grid, whole.rows[cut.rows], whole.columns[cut.columns])
        for grid, whole in tidied.items()
    }
