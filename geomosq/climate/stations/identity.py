"""Names of stations that differ only a little."""

import unicodedata
from collections.abc import Sequence

from geomosq.climate.names import simplify
from geomosq.climate.stations.readings import StationTable
from geomosq.errors import warn


def join_spellings(sources: Sequence[StationTable]) -> None:
    """Names that differ by case alone become one, unless both have the same date."""
    tables_of: dict[str, list[tuple[StationTable, int]]] = {}
    for source in sources:
        for at, name in enumerate(source.stations):
            tables_of.setdefault(name, []).append((source, at))

    def times(name: str) -> set[object]:
        return {
            (role, time)
            for source, at in tables_of[name]
            for (role, _), part in source.readings.items()
            for time in part["time"][part["station"] == at].tolist()
        }

    first_spelt: dict[str, str] = {}
    joined: dict[str, str] = {}
    for name in tables_of:
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        first = first_spelt.setdefault(key, name)
        if first != name and times(first).isdisjoint(times(name)):
            joined[name] = first
    for source in sources:
        source.stations = [joined.get(name, name) for name in source.stations]
        source.places = [(joined.get(name, name), place) for name, place in source.places]
    if joined:
        name, first = next(iter(joined.items()))
        more = f" So are {len(joined) - 1:,} more such pairs." * (len(joined) > 1)
        warn(f"{first!r} and {name!r} are taken as one station.{more}")
    _warn_of_lookalikes([name for name in tables_of if name not in joined])


def _warn_of_lookalikes(names: Sequence[str]) -> None:
    first_spelt: dict[str, str] = {}
    for name in names:
        if (other := first_spelt.setdefault(simplify(name), name)) != name:
            warn(
                f"{other!r} and {name!r} are taken as two stations. If they are one, use one name."
            )
            return
