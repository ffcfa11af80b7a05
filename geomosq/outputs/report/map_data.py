"""What the report's map draws, kept within a number of bytes however large the run."""

from dataclasses import replace
from typing import Any

import numpy as np

from geomosq.climate.grid import Grid
from geomosq.outputs import captions
from geomosq.outputs.figures.scene import Scene
from geomosq.outputs.labels import period_keys, period_titles
from geomosq.outputs.legends import Legend
from geomosq.outputs.report.contents import Contents
from geomosq.outputs.report.outlines import Outlines
from geomosq.outputs.report.packing import packed_values
from geomosq.outputs.report.rasters import FEWEST_PIXELS, Rasters
from geomosq.regions.clipping import crop

# Of zones or stations. A layer that would pass this, having very many periods, is left out.
_MOST_VALUES = 1_800_000
_SHARE_FOR_SINGLE_MAPS = 0.4


class MapData:
    """`shapes` and `layers` are as map.js reads them. There are no shapes if no place is known."""

    def __init__(self, contents: Contents) -> None:
        self._contents, self._say = contents, contents.say
        self._legends: list[Legend] = []
        self.layers: list[dict[str, Any]] = []
        self.left_out: list[str] = []
        room = _MOST_VALUES
        for part, legend in contents.legends:
            count = len(period_keys(legend.data)) * (len(contents.names) + FEWEST_PIXELS)
            if count > room:
                self.left_out.append(legend.title)
            else:
                room -= count
                self._add_layer(part, legend)
        self._rasters: Rasters | None = None
        self.shapes: dict[str, Any] | None = None
        self.credits: list[str] = []
        if self._legends:
            self._add_shapes(self._legends[0])

    def add_cells(self, room: int) -> None:
        """Layers with a single map, which readers see first, have the first call on the `room`."""
        if self._rasters is None or self.shapes is None:
            return
        single = [at for at, layer in enumerate(self.layers) if len(layer["periods"]) == 1]
        several = [at for at in range(len(self.layers)) if at not in single]
        for group, share in ((single, _SHARE_FOR_SINGLE_MAPS if several else 1), (several, 1)):
            if not group:
                continue
            raster = self._rasters.of([self._legends[at] for at in group], int(room * share))
            room -= raster.size
            note = self._say(
                "To keep this file small, the map shows one cell in every {stride} × {stride}. "
                "The tables and the GeoTIFF use them all.",
                stride=raster.stride,
            )
            for at, values in zip(group, raster.values, strict=True):
                self.layers[at]["cells"] = values | {"raster": len(self.shapes["rasters"])}
                self.layers[at]["cells"]["notes"] = [note] * (raster.stride > 1)
            self.shapes["rasters"].append(raster.layout)

    def _add_layer(self, part: str, legend: Legend) -> None:
        say, rows, name = self._say, self._contents.rows, legend.name
        periods = period_titles(legend.data, say)
        layer: dict[str, Any] = {
            "part": part,
            "name": name,
            "title": legend.title,
            "label": legend.label,
            "unit": legend.unit,
            "periods": periods,
            "key": list(zip(legend.classes, legend.colours, strict=True)),
            "hatched": legend.hatched,
            "blank": legend.blank,
            "notes": [*captions.model_of(legend), *captions.cautions(legend)],
        }
        if part in rows.parts and name in rows.parts[part]:
            by_row = Legend(rows.parts[part], name, say)
            table = by_row.table()
            layer["rows"] = packed_values(by_row, [table[:, n] for n in range(len(periods))])
            layer["rows"]["notes"] = (
                [] if self._contents.is_stations else [captions.of_zones(legend)]
            )
        self.layers.append(layer)
        is_stations = self._contents.is_stations
        self._legends.append(legend if is_stations else Legend(crop(legend.data, None), name, say))

    def _add_shapes(self, first: Legend) -> None:
        contents, region = self._contents, self._contents.results.region
        rows = contents.any_rows
        if not contents.is_stations:
            view = Scene.of(Grid.of(first.data).bounds, region)
            outlines = Outlines(view)
            self._rasters = Rasters(first, outlines.whole)
            self.shapes = outlines.background(self._rasters.shown, has_zones=rows is not None)
            self.shapes |= {"rasters": []} | ({} if rows is None else outlines.zones(rows))
        elif "lat" in first.data.coords and np.isfinite(first.data.lat + first.data.lon).any():
            view = Scene.of_stations(first.data, region)
            outlines = Outlines(view)
            self.shapes = outlines.background(outlines.whole.outline, has_zones=False)
            self.shapes |= outlines.stations(first.data)
        else:
            return
        self.credits = replace(view, is_cut=False, far_stations=0).notes(self._say)
