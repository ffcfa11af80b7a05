"""What to compute for a block of days, and which sums come back. Loads no Numba."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Indices = NDArray[np.int32]
Cells = NDArray[np.uint32]
Curve = Callable[[Floats], Floats]
Day = Literal["sine", "parton-logan", "flat"]
End = Literal["repeat", "nan"]

MAX_DAYS = 120  # by default, a longer duration does not complete


@dataclass(frozen=True)
class Response:
    """A daily value: `curves` of temperature are averaged over the hours, then combined.

    Several curves lie along a new first axis, which `combine` removes. `finish` comes after the
    tables, which would blur its steps. If `may_lack`, a day with temperatures can be NaN.
    """

    curves: Curve
    combine: Curve | None = None
    finish: Curve | None = None
    may_lack: bool = False

    def of_means(self, means: Floats) -> Floats:
        return self.combine(means) if self.combine else means


@dataclass(frozen=True)
class Rates:
    """Several `curves` along a new first axis, each averaged over the hours and kept apart."""

    curves: Curve
    names: tuple[str, ...]


@dataclass(frozen=True)
class Observed:
    """A climate variable other than temperature, as it was given."""

    name: str


@dataclass(frozen=True)
class Development:
    """A duration: the days until `rate` (per day, never negative) has added up to `target`.

    With `stages`, each of so many equal parts keeps the pace of the day on which it begins. Rates
    that differ little can share the table of a `typical` one for the hours of their last day.
    """

    rate: Curve
    target: float
    stages: int = 0
    typical: Curve | None = None


@dataclass(frozen=True, eq=False)
class Simulation:
    """A population that a `kernel` of `engine.populations` carries from each day to the next.

    The kernel gets everything by name: each of the `rates`, each climate variable that it `needs`,
    each part of the `state` (given here as on the first morning), the `settings`, and for every
    day its month's value of each of the `monthly` settings.
    """

    kernel: str
    rates: Rates
    state: Mapping[str, Any]
    settings: Mapping[str, Any] = field(default_factory=dict)
    monthly: Mapping[str, tuple[float, ...]] = field(default_factory=dict)
    needs: tuple[str, ...] = ()
    spin_up: int = 0  # so many days of the first year are lived through once beforehand
    fills_gaps: bool = False  # a missing day is the place's mean day of that month of the year
    is_yearly: bool = False  # it has a value for each whole year, and none for a day

    @property
    def drivers(self) -> tuple[Rates | Observed, ...]:
        return (self.rates, *map(Observed, self.needs))


Quantity = Response | Rates | Observed | Development | Simulation


@dataclass(frozen=True)
class Measure:
    """A quantity to add up, and the range of daily means (°C) that it can be trusted in.

    If `only_within`, days outside that range have no value. Of a `Simulation`, a block only counts
    those days.
    """

    quantity: Quantity
    fitted_range: tuple[float, float] | None = None
    only_within: bool = False
    with_squares: bool = False


@dataclass(frozen=True)
class Settings:
    """How any quantity goes through a day, and a duration through the days."""

    exact: bool = False
    day: Day = "sine"
    max_days: int = MAX_DAYS
    end: End = "repeat"
    bridges_gaps: bool = True  # see `Schedule`; a single day's duration is NaN instead
    warns_of_repairs: bool = True  # as each block is computed


@dataclass(frozen=True)
class Schedule:
    """How the rows of a block map to days and to periods.

    A row is a day or a month of temperatures. The block's own rows come first; the rest are
    only there for durations to run into.
    """

    period_of_row: Indices  # own rows only; periods count from 0 within the block
    row_of_day: Indices  # the own rows' days, then `max_days` more; −1 is an absent day
    max_days: int
    bridges_gaps: bool  # a duration goes on through missing days, as if the last known one lasted

    @property
    def own_rows(self) -> int:
        return len(self.period_of_row)

    @property
    def starts(self) -> int:
        return len(self.row_of_day) - self.max_days

    @cached_property
    def period_of_start(self) -> Indices:
        """−1 where the start is an absent day."""
        rows = self.row_of_day[: self.starts]
        return np.where(rows < 0, -1, self.period_of_row[rows]).astype(np.int32)

    @cached_property
    def runs(self) -> Indices | None:
        """Of monthly data with no absent month: each run's row, its days, and its period or −1."""
        rows = self.row_of_day
        if rows.min() < 0 or self.starts == self.own_rows:
            return None
        firsts = np.union1d(np.flatnonzero(np.diff(rows, prepend=-1)), [self.starts])
        periods = np.append(self.period_of_start, np.full(self.max_days, -1))[firsts]
        days = np.diff(firsts, append=len(rows))
        return np.column_stack([rows[firsts], days, periods]).astype(np.int32)

    @cached_property
    def days_of_row(self) -> Singles:
        rows = self.row_of_day[: self.starts]
        return np.bincount(rows[rows >= 0], minlength=self.own_rows).astype(np.float32)


PRESENT = 0  # the slot that counts days with temperatures


@dataclass
class Slots:
    """Where one measure's sums lie among a block's sums. `Rates` have a total each, in a row."""

    total: int | None = None
    counted: int = PRESENT  # the days that the total is over
    outside: int | None = None  # days whose mean is outside the fitted range
    unfinished: int | None = None  # starts of a duration that never ends
    bridged: int | None = None  # missing days that the starts went through
    squares: int | None = None


@dataclass(frozen=True)
class Layout:
    """The slots of some measures. Equal measures share them, as do equal fitted ranges."""

    slots: Mapping[Measure, Slots]
    outside: Mapping[tuple[float, float], int]
    size: int

    @property
    def observed(self) -> list[str]:
        """The climate variables that it needs besides temperature."""
        return [one.quantity.name for one in self.slots if isinstance(one.quantity, Observed)]

    @classmethod
    def of(cls, measures: Iterable[Measure]) -> "Layout":
        slots, outside, free = {}, {}, count(PRESENT + 1)
        for measure in dict.fromkeys(measures):
            quantity, own = measure.quantity, Slots()
            if not isinstance(quantity, Simulation):
                totals = len(quantity.names) if isinstance(quantity, Rates) else 1
                own.total, *_ = (next(free) for _ in range(totals))
            may_lack = isinstance(quantity, Response) and quantity.may_lack
            if may_lack or measure.only_within or isinstance(quantity, Development | Observed):
                own.counted = next(free)
            if isinstance(quantity, Development):
                own.unfinished, own.bridged = next(free), next(free)
                own.squares = next(free) if measure.with_squares else None
            if limits := measure.fitted_range:
                if limits not in outside:
                    outside[limits] = next(free)
                own.outside = outside[limits]
            slots[measure] = own
        return cls(slots, outside, next(free))
