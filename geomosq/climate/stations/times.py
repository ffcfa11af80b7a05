"""When the rows of a station table were measured."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from geomosq.climate.stations.columns import Column, Keys
from geomosq.climate.tables.dates import (
    common_era,
    make_days,
    month_number,
    read_clock,
    read_dates,
)
from geomosq.climate.tables.table import NoHeaderError, Table
from geomosq.errors import ClimateError

_YEAR_OF_NORMALS = 2001
_YEAR = re.compile(r"(?<![\d.,])((?:18|19|20)\d\d)(?:[-_/ ]?(0[1-9]|1[0-2]))?(?![\d])")


class Clock:
    """The time of each row, completed by a wide table's headings."""

    def __init__(self, table: Table, keys: Keys, columns: Sequence[Column]) -> None:
        self.parts: dict[str, NDArray[Any]] = {}
        self.length, self.doubts = len(table.cells), list[str]()
        across = columns[0].across
        has: set[str | None] = {*keys, across}
        named = self._named_period(table, has) if "day" in has or "doy" in has else {}
        if not (has := has | {*named}) & {"date", "month", "doy"}:
            raise NoHeaderError(
                f"{table.path.parent / table.name} has no `date` column, nor a `month` column for "
                "normals. Name yours with --column date=NAME."
            )
        self.clock = np.zeros(self.length, "m8[s]")
        if "time" in keys:
            try:
                self.clock = read_clock(table, keys["time"]).to_numpy()
            except ClimateError as error:
                raise ClimateError(f"{error} --column time=none passes over it.") from None
            if "minute" in keys and not (self.clock.astype(np.int64) % 3600).any():
                minutes = table.numbers(keys["minute"])
                table.refuse(keys["minute"], ~minutes.isin(range(60)), "is not a minute")
                self.clock = self.clock + minutes.to_numpy().astype("m8[m]")
        if across == "date":
            headings = list(dict.fromkeys(column.heading for column in columns))
            cells = pd.DataFrame(headings, [len(table.above) + 1] * len(headings), dtype=object)
            dates = read_dates(replace(table, header=["the header"], cells=cells), 0)
            self.dates_of = dict(zip(headings, dates.to_numpy(), strict=True))
        elif "date" in keys:
            dates = read_dates(table, keys["date"])
            self.dates = (dates.dt.normalize() if "time" in keys else dates).to_numpy()
        else:
            self._read_parts(table, keys, across, named)
        self.is_normals = not has & {"date", "year"}
        is_daily = has & {"day", "doy"} or "day" in table.understood.get("date_order", "")
        self.is_monthly = not is_daily

    def _named_period(self, table: Table, has: set[str | None]) -> dict[str, int]:
        """The year and month that days lack, from the sheet's name, the file's, or a title."""
        found: dict[str, int] = {}
        lacking = {"year"} - has | ({"month"} - has if "doy" not in has else set())
        for text in (table.sheet or "", table.path.stem, " ".join(table.titles)):
            numbers = _YEAR.findall(text)
            months = {month_number(word) for word in re.findall(r"[^\W\d_]+", text)} - {None}
            months |= {int(month) for _, month in numbers if month}
            for key, values in (("year", {int(year) for year, _ in numbers}), ("month", months)):
                if "date" not in has and key in lacking - {*found} and len(values) == 1:
                    found[key] = values.pop() or 0
                    self.doubts.append(
                        f"{table.name} has no column of the {key}, so it is taken from "
                        f"{text[:80]!r}: {found[key]}."
                    )
        return found

    def _read_parts(
        self, table: Table, keys: Keys, across: str | None, named: Mapping[str, int]
    ) -> None:
        if "year" not in {*keys, *named} and ({"day", "doy"} & {*keys, across}):
            table.fail(
                "header: there are days but no years. Add a column of them, or name it with "
                "--column year=NAME."
            )
        fixed = {"year": _YEAR_OF_NORMALS, "day": 1, **named}
        self.parts = {key: np.full(self.length, value) for key, value in fixed.items()}
        if "month" in keys:
            cells = table.cells[[keys["month"]]]
            numbered = {text: str(month_number(text) or text) for text in cells.iloc[:, 0].unique()}
            months = replace(table, cells=cells.map(numbered.get)).numbers(keys["month"])
            table.refuse(keys["month"], ~months.isin(range(1, 13)), "is not a month from 1 to 12")
            self.parts["month"] = months.to_numpy()
        limits = {"year": range(1700, 2301), "day": range(1, 32), "doy": range(1, 367)}
        for key, at in keys.items():
            if key in limits:
                self.parts[key] = numbers = common_era(table.numbers(at).to_numpy())
                table.refuse(at, ~np.isin(numbers, limits[key]), "does not make a date")
        if across in ("day", "month"):
            return
        if "doy" in keys and not {"month", "day"} <= keys.keys():
            first = self._days({"month": 1, "day": 1})
            self.dates = first + (self.parts["doy"] - 1).astype("m8[D]")
            is_bad, at = self.dates.astype("M8[Y]") != first.astype("M8[Y]"), keys["doy"]
        else:
            self.dates = self._days({})
            is_bad, at = np.isnat(self.dates), keys["day" if "day" in keys else "month"]
        table.refuse(at, is_bad, "does not make a date")

    def _days(self, given: Mapping[str, int]) -> NDArray[np.datetime64]:
        parts = self.parts | {key: np.full(self.length, value) for key, value in given.items()}
        return make_days(*(parts[key].astype(int) for key in ("year", "month", "day")))

    def of(self, column: Column) -> NDArray[np.datetime64]:
        if column.across == "date":
            return np.asarray(self.dates_of[column.heading] + self.clock)
        if column.across in ("day", "month"):
            return self._days({column.across: int(column.heading)}) + self.clock
        return np.asarray(self.dates + self.clock)
