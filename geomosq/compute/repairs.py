"""Telling the user which temperatures were not used as given."""

from dataclasses import dataclass

import dask.array as da
import numpy as np

from geomosq.climate.timeline import Integers, Timeline, name_days
from geomosq.errors import warn
from geomosq.variables import COLDEST, HOTTEST


@dataclass(frozen=True)
class Repairs:
    """Lazy `counts`: of swapped values, of impossible ones, then for each row 0 if it is blank."""

    counts: da.Array
    timeline: Timeline

    def report(self, counts: Integers, *, with_blanks: bool) -> tuple[dict[str, int], list[str]]:
        """Warn of the computed `counts`; and give them as attributes, and in words."""
        swapped, impossible = counts[:2].tolist()
        attrs = {"swapped_values": swapped, "impossible_values": impossible}
        findings = repairs_in_words(swapped, impossible)
        if with_blanks:
            rows = self.timeline.row_of_day
            blank = self.timeline.days[(rows >= 0) & (counts[2:][rows] == 0)]
            attrs["quality_blank_days"] = len(blank)
            if 0 < len(blank) < np.count_nonzero(rows >= 0):
                days = name_days(blank, self.timeline.calendar)
                when = days if self.timeline.dim == "time" else days.replace("2001-", "")
                findings.append(f"No place has both its temperatures on {when}, taken as missing.")
        for finding in findings:
            warn(finding)
        return attrs, findings


def repairs_in_words(swapped: int, impossible: int) -> list[str]:
    """Each count is of values: one day (or month) at one place."""
    findings = []
    if swapped:
        findings.append(f"tmin was above tmax in {_values(swapped)}; the two were swapped.")
    if impossible:
        findings.append(
            f"{_values(impossible)} outside {COLDEST:g} to {HOTTEST:g} °C counted as "
            "missing. If that is most of the data, its units are not degrees Celsius."
        )
    return findings


def _values(count: int) -> str:
    return f"{count:,} value{'s' * (count != 1)}"
