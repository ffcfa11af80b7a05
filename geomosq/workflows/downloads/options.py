"""The arguments that every download has, checked before anything is asked of a server."""

from datetime import date
from urllib.parse import urlsplit

from geomosq.climate.years import Years, parse_years
from geomosq.errors import OptionError


def check_address(given: str | None, default: str) -> str:
    url = default if given is None else given
    try:
        parts = urlsplit(url)
        is_address = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        is_address = False
    if not is_address or "?" in url:
        raise OptionError(f"--base-url must be an address such as {default}, not {given!r}.")
    return url.rstrip("/")


def check_years(years: Years, earliest: int, provider: str) -> list[int]:
    found, latest = parse_years(years), date.today().year
    if not found or found[0] < earliest or found[-1] > latest:
        raise OptionError(
            f"{provider} has the years {earliest} to {latest}. Give --years such as 2019 or "
            f"2015-2020, not {years!r}."
        )
    return found
