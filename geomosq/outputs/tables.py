"""Findings by station or zone, laid out as tables."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import geopandas
import numpy as np
import pandas as pd
import xarray as xr

from geomosq.climate.grid import WGS84
from geomosq.errors import warn
from geomosq.outputs.labels import period_keys
from geomosq.outputs.results import Findings
from geomosq.planning.layers import LAYERS, WEIGHTED, describe

_KEYS = ("zone", "period", "month", "fid", "geom", "geometry")
_MONTHLY_ON_MAPS = ("suitable_share", "control_stage", "larval_reduction", "adult_reduction")


@dataclass(frozen=True)
class Tables:
    """`zones` is None for stations."""

    findings: Findings
    zones: geopandas.GeoDataFrame | None = None

    @property
    def name(self) -> str:
        return f"{self._dim}s"

    @cached_property
    def tidy(self) -> dict[str, pd.DataFrame]:
        """By what follows `name` in the file's: by period, by place alone, and by month."""
        main, yearly, monthly = self._datasets
        tables = {"": self._rows(main, "period"), "calendar": self._rows(yearly, None)}
        tables["months"] = self._rows(monthly, "month")
        return {key: table for key, table in tables.items() if table is not None}

    def with_shapes(self, most_columns: int) -> geopandas.GeoDataFrame:
        """Stations by period. Zones take a row each, as a copy of every border would be huge."""
        if self.zones is None:
            table = self.tidy[""]
            if (yearly := self.tidy.get("calendar")) is not None:
                added = yearly.columns.difference(table.columns, sort=False)
                table = table.join(yearly.set_index("station")[added], on="station")
            points = geopandas.GeoSeries.from_xy(table["lon"], table["lat"], crs=WGS84)
            located = points.where(table["lon"].notna() & table["lat"].notna(), None)
            return geopandas.GeoDataFrame(table, geometry=located)

        columns, left_out = {str(name): own for name, own in self._own.items()}, []
        for name, group in self._wide.items():
            if len(columns) + len(group) <= most_columns:
                columns |= group
            else:
                left_out.append(name)
        if left_out:
            warn(
                f"A map of zones holds {most_columns} columns in this format, so {len(left_out)} "
                f"layers, {left_out[0]} among them, are only in the CSV and xlsx tables."
            )
        shapes = self.zones.geometry.reset_index(drop=True)
        return geopandas.GeoDataFrame(pd.DataFrame(columns), geometry=shapes)

    @property
    def _dim(self) -> str:
        return "station" if self.zones is None else "zone"

    @cached_property
    def _datasets(self) -> tuple[xr.Dataset, xr.Dataset, xr.Dataset]:
        found = self.findings
        yearly = _gathered((found.calendar, found.high_season, found.change), (self._dim,))
        monthly = _gathered(
            (found.calendar, found.high_season, found.control), ("month", self._dim)
        )
        return found.main, yearly, monthly

    @cached_property
    def _wide(self) -> dict[str, dict[str, pd.Series]]:
        """The columns of each layer, the most wanted first."""
        main, yearly, monthly = self._datasets
        shown = monthly[[name for name in _MONTHLY_ON_MAPS if name in monthly]]
        groups: dict[str, dict[str, pd.Series]] = {}
        for dataset in (yearly, main, shown):
            periods = period_keys(dataset)
            for name in sorted(map(str, dataset), key=lambda n: _rank(n) * (dataset is main)):
                layer = dataset[name].transpose(..., self._dim)
                if layer.ndim == 1:
                    groups.setdefault(name, _columns(name, layer.to_numpy(), layer))
                    continue
                by_period = zip(periods, layer.to_numpy(), strict=True)
                groups[f"{name} by period"] = {
                    f"{name}_{key}": _columns(name, values, layer)[name]
                    for key, values in by_period
                }
        return groups

    @cached_property
    def _own(self) -> pd.DataFrame:
        """What names each place."""
        main = self._datasets[0]
        if self.zones is None:
            own = [name for name in ("station", "lat", "lon") if name in main.coords]
            return pd.DataFrame({name: main[name].to_numpy() for name in own})
        layers = [str(name) for dataset in self._datasets for name in dataset]
        ours = [*_KEYS, *layers, *(f"{name}_name" for name in layers)]
        taken = {name.casefold() for name in (*ours, *(c for g in self._wide.values() for c in g))}
        names = pd.Series(self.zones.index)
        columns, renamed = {"zone": names}, []
        for given, values in self.zones.drop(columns="geometry").reset_index(drop=True).items():
            if given == "zone" and values.tolist() == names.tolist():
                continue
            name = given
            while not name or name.casefold() in taken:
                name = f"own_{name}"
            taken.add(name.casefold())
            is_nested = values.dtype == object  # lists and bytes, which not every format holds
            columns[name] = values.map(str, na_action="ignore") if is_nested else values
            renamed += [f"{given} as {name}"] * (name != given)
        if renamed:
            warn(f"To keep column names apart, the zones' tables have {', '.join(renamed)}.")
        return pd.DataFrame(columns)

    def _rows(self, dataset: xr.Dataset, key: str | None) -> pd.DataFrame | None:
        if not dataset.data_vars:
            return None
        periods = period_keys(dataset)
        own = self._own.loc[self._own.index.repeat(len(periods))].reset_index(drop=True)
        columns = {str(name): column for name, column in own.items()}
        if key:
            columns[key] = pd.Series(np.tile(periods, len(self._own)))
        for name, layer in dataset.items():
            values = layer.transpose(self._dim, ...).to_numpy().reshape(len(self._own), -1)
            repeated = np.broadcast_to(values, (len(self._own), len(periods)))
            columns |= _columns(str(name), repeated.ravel(), layer)
        return pd.DataFrame(columns)


def _gathered(datasets: Iterable[xr.Dataset | None], dims: tuple[str, ...]) -> xr.Dataset:
    layers: dict[str, xr.DataArray] = {}
    for dataset in datasets:
        for name, layer in () if dataset is None else dataset.items():
            if set(layer.dims) == set(dims):
                layers.setdefault(str(name), layer.reset_coords(drop=True))
    return xr.Dataset(layers)


def _rank(name: str) -> int:
    declared = describe(name)
    return 0 if declared and declared.is_drawn else 1 if name.endswith(WEIGHTED) else 2


def _columns(name: str, values: np.ndarray, layer: xr.DataArray) -> dict[str, pd.Series]:
    """A class comes as its code and its name, and people as whole numbers."""
    column = pd.Series(values)
    is_people = name == "population" or name.startswith("people_")
    if "flag_values" not in layer.attrs:
        return {name: column.round().astype("Int64") if is_people else column.astype(np.float32)}
    words = LAYERS[name].scale.classes if name in LAYERS else layer.attrs["flag_meanings"].split()
    meanings = dict(zip(np.atleast_1d(layer.attrs["flag_values"]).tolist(), words, strict=True))
    return {name: column.astype("Int32"), f"{name}_name": column.map(meanings).astype("string")}
