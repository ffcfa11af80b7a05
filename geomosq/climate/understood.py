"""What `inspect` returns."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Literal

import pyproj
import xarray as xr

from geomosq.climate.grid import Bounds, describe_bounds, name_crs
from geomosq.climate.timeline import Timeline


@dataclass(frozen=True, kw_only=True)
class Inspection:
    """What was understood of some files. Print it for a table."""

    kind: Literal["grid", "stations"]
    files: int
    files_opened: int
    product: str | None
    variables: str
    units: str
    period: str
    time_step: str
    calendar: str | None  # normals have none
    sizes: Mapping[str, int]  # of every dimension but time
    extent: Bounds | None  # west, south, east and north, in degrees
    crs: pyproj.CRS | None
    details: Mapping[str, str]  # the other source_ attributes, such as a table's encoding
    counts: Mapping[str, int]  # the quality_ attributes; those that were not checked are left out
    notes: tuple[str, ...] = ()
    precipitation: str | None = None  # where the rain is from
    yearly_precipitation: float | None = None  # its mean yearly total, in mm

    def __str__(self) -> str:
        files = f"{self.files:,}"
        if self.files_opened < self.files:
            files += f", of which {self.files_opened} were opened (--every-file opens them all)"
        found = [f"{name.replace('_', ' ')}: {n:,}" for name, n in self.counts.items() if n]
        if "absent_days" not in self.counts:
            found.append("not checked, as the files' names do not give their dates")
        sizes = " × ".join(f"{size:,} {dim}" for dim, size in self.sizes.items())
        code = self.crs and self.crs.to_authority(min_confidence=100)
        total = f"{self.yearly_precipitation or 0:,.0f}"
        rows = [
            ("Files", files),
            ("Product", self.product),
            *((key.replace("_", " ").capitalize(), text) for key, text in self.details.items()),
            ("Variables", self.variables),
            ("Units", self.units),
            ("Rain", self.precipitation and f"{self.precipitation}; about {total} mm a year"),
            ("Period", self.period),
            ("Time step", self.time_step),
            ("Calendar", self.calendar),
            ("Grid", sizes) if self.kind == "grid" else ("Stations", f"{self.sizes['station']:,}"),
            ("Extent", describe_bounds(self.extent) if self.extent else "unknown"),
            ("CRS", self.crs and name_crs(self.crs) + (f" ({':'.join(code)})" if code else "")),
            ("Gaps", "; ".join(found) or "none"),
            *(("Note", note) for note in self.notes),
        ]
        return "\n".join(f"{label:<12}{text}" for label, text in rows if text)


def inspection_of(climate: xr.Dataset, **rest: Any) -> Inspection:
    attrs, timeline = climate.attrs, Timeline.of(climate)
    step = {"day": "daily", "month": "monthly"}[timeline.step]
    counts = {key: value for key, value in attrs.items() if key.startswith("quality_")}
    counts.pop("quality_control", None)
    told = {key.removeprefix("source_"): attrs[key] for key in attrs if key.startswith("source_")}
    return Inspection(
        product=told.pop("product", None),
        variables=told.pop("variables"),
        units=told.pop("units"),
        precipitation=told.pop("precipitation", None),
        details=told,
        period=timeline.span,
        time_step=f"{climate.sizes['hour']} readings a day" if "hour" in climate.dims else step,
        calendar=timeline.calendar.name if timeline.dim == "time" else None,
        counts={key.removeprefix("quality_"): int(value) for key, value in counts.items()},
        **rest,
    )
