"""A species of the user's own, from a TOML file. The file is data, never code."""

import os
import tomllib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Any

import numpy as np

from geomosq.errors import SpeciesError, choices_for, warn
from geomosq.models.forms import FORMS, MORTALITY_FORMS, Form, fault, from_vector, to_vector, usable
from geomosq.models.paper import Curve, Floats
from geomosq.variables import COLDEST, HOTTEST

FORMAT_VERSION = 1
UNNAMED = "unnamed species"

DURATIONS = ("egg", "larva", "pupa", "gonotrophic", "incubation")
MORTALITIES = ("aquatic_mortality", "adult_mortality")
STAGES = (*DURATIONS, "oviposition", "transition", *MORTALITIES)

_LARGEST_FILE = 2**20
_FASTEST_PLAUSIBLE = 3  # per day


@dataclass(frozen=True)
class Stage:
    """One curve. Its errors are `draws` of its parameters or their `covariance`, if either."""

    rate: Curve
    fitted_range: tuple[float, float]
    target: float = 1.0
    form: Form | None = None
    is_mortality: bool = False
    draws: Floats | None = None
    covariance: Floats | None = None

    @property
    def has_errors(self) -> bool:
        return self.draws is not None or self.covariance is not None

    def draw(self, count: int, random: np.random.Generator) -> list[Curve]:
        assert self.form is not None
        if self.draws is not None:
            vectors = np.resize(random.permutation(self.draws), (4 * count, self.draws.shape[1]))
        else:
            assert self.covariance is not None
            sds, correlation = _correlation(self.covariance)
            deviates = random.multivariate_normal(0 * sds, correlation, 4 * count, method="eigh")
            vectors = to_vector(self.form) + sds * deviates
        forms = [form for row in vectors if not fault(form := from_vector(self.form, row))]
        if len(forms) < count:
            raise SpeciesError("Most draws of a curve are impossible: its errors are too large.")
        return [usable(form, self.fitted_range, self.is_mortality) for form in forms[:count]]


@dataclass(frozen=True)
class Species:
    name: str
    species: str
    citation: str
    stages: Mapping[str, Stage]


def file_text(file: Path) -> str:
    """As any editor saves it, Notepad's byte-order marks included."""
    data = file.read_bytes()
    return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")


def read_species(path: str | os.PathLike[str]) -> Species:
    file = Path(path).expanduser()
    try:
        if file.stat().st_size > _LARGEST_FILE:
            raise SpeciesError(f"{file} is over 1 MB, so it is no species file.")
        content = tomllib.loads(file_text(file))
    except OSError as error:
        raise SpeciesError(f"The species file {file} cannot be read: {error.strerror}.") from error
    except UnicodeDecodeError as error:
        raise SpeciesError(f"{file} is not in UTF-8. Save it again in that encoding.") from error
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise SpeciesError(
            f"{file} is not valid TOML: {error}. Text needs quotes, and decimals a point."
        ) from error

    top = _Section(content, str(file))
    if (version := content.get("format", FORMAT_VERSION)) != FORMAT_VERSION:
        raise top.wrong(
            f"format is {version!r}, and this geomosq reads {FORMAT_VERSION}. Upgrade it"
        )
    top.allow(("format", "species", "citation", *STAGES))
    stages = {name: _stage(top.section(name), name) for name in STAGES if name in content}
    if not stages:
        raise top.wrong(f"there is no curve. Add a section such as [larva], of {', '.join(STAGES)}")
    return Species(file.name, top.text("species"), top.text("citation"), stages)


def _stage(section: "_Section", name: str) -> Stage:
    is_duration, is_mortality = name in DURATIONS, name in MORTALITIES
    section.allow(
        ("curve", "parameters", "fitted_range", "draws", "covariance", *["target"] * is_duration)
    )
    kind, offered = section.text("curve"), MORTALITY_FORMS if is_mortality else FORMS
    if kind not in offered:
        raise section.wrong(f"curve cannot be {kind!r}. {choices_for(kind, offered)}")

    given, expected = section.section("parameters"), fields(FORMS[kind])
    given.allow([field.name for field in expected])
    values: dict[str, Any] = {
        field.name: float(given.numbers(field.name, 0))
        if field.type is float
        else tuple(given.numbers(field.name, 1).tolist())
        for field in expected
    }
    form = FORMS[kind](**values)
    if problem := fault(form):
        raise given.wrong(problem)

    limits = section.numbers("fitted_range", 1)
    if limits.shape != (2,) or not COLDEST <= limits[0] < limits[1] <= HOTTEST:
        raise section.wrong("fitted_range must be the lowest and highest °C tested, as [15, 35]")
    fitted_range = (float(limits[0]), float(limits[1]))
    rate = usable(form, fitted_range, is_mortality)
    with np.errstate(all="ignore"):
        is_finite = np.isfinite(rate(np.linspace(COLDEST, HOTTEST, 161)).astype("f4")).all()
    if not is_finite or not (fastest := rate(np.linspace(*fitted_range, 101)).max()) > 0:
        raise given.wrong("they give no finite rate above 0 in fitted_range. Check their units")
    target = float(section.numbers("target", 0)) if "target" in section.content else 1.0
    if target <= 0:
        raise section.wrong("target must be above 0")
    if is_duration and fastest / target > _FASTEST_PLAUSIBLE:
        warn(
            f"{section.where}: the stage takes {24 * target / fastest:.2g} hours. Rates are 1/days."
        )
    return Stage(rate, fitted_range, target, form, is_mortality, *_errors(section, form))


def _errors(section: "_Section", form: Form) -> tuple[Floats | None, Floats | None]:
    size = len(to_vector(form))
    draws, covariance = (
        section.numbers(key, 2) if key in section.content else None
        for key in ("draws", "covariance")
    )
    if draws is not None and covariance is not None:
        raise section.wrong("give draws or a covariance, not both")
    if draws is not None and (draws.shape[1] != size or len(draws) < 40):
        raise section.wrong(f"draws must be 40 or more rows of {size} numbers")
    if covariance is not None:
        if covariance.shape != (size, size) or (np.diag(covariance) < 0).any():
            raise section.wrong(f"covariance must be {size} by {size}, with no variance below 0")
        correlation = _correlation(covariance)[1]
        if (
            not np.allclose(correlation, correlation.T)
            or np.linalg.eigvalsh(correlation)[0] < -1e-9
        ):
            raise section.wrong("covariance must be symmetric and positive. Give it more digits")
    return draws, covariance


def _correlation(covariance: Floats) -> tuple[Floats, Floats]:
    sds = np.sqrt(np.diag(covariance))
    scale = np.where(sds > 0, sds, 1)
    return sds, covariance / np.outer(scale, scale)


@dataclass(frozen=True)
class _Section:
    """A table of the file, whose errors say where they are."""

    content: Mapping[str, Any]
    where: str

    def wrong(self, problem: str) -> SpeciesError:
        return SpeciesError(f"{self.where}: {problem}.")

    def allow(self, keys: Sequence[str]) -> None:
        for key in self.content:
            if key not in keys:
                raise self.wrong(f"{key!r} is no key here. {choices_for(key, keys)}")

    def section(self, key: str) -> "_Section":
        if not isinstance(value := self._get(key), dict):
            raise self.wrong(f"{key} must be a table of keys and values")
        return _Section(value, f"{self.where}, {key}")

    def text(self, key: str) -> str:
        if not isinstance(value := self._get(key), str) or not value.strip():
            raise self.wrong(f'{key} must be text in quotes, as {key} = "…"')
        return " ".join("".join(c if c.isprintable() else " " for c in value).split())

    def numbers(self, key: str, depth: int) -> Floats:
        cells = np.array(self._get(key), object)
        is_numeric = all(type(cell) in (int, float) and abs(cell) < 1e300 for cell in cells.flat)
        if cells.ndim != depth or not cells.size or not is_numeric:
            what = ("a number", "a list of numbers", "equal rows of numbers")[depth]
            raise self.wrong(f"{key} must be {what}, finite and without quotes")
        return cells.astype(np.float64)

    def _get(self, key: str) -> Any:
        if key not in self.content:
            raise self.wrong(f"{key} is missing. Add it")
        return self.content[key]
