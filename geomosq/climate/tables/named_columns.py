"""A table whose columns are known by what they hold: laboratory or field observations."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Unpack

import pandas as pd

from geomosq.climate.files import PathLike
from geomosq.climate.folders import list_entries
from geomosq.climate.names import simplify
from geomosq.climate.tables.rows import Score
from geomosq.climate.tables.table import (
    TABLE_SUFFIXES,
    NoHeaderError,
    Table,
    TableOptions,
    called,
    choices,
    read_table,
)
from geomosq.climate.tables.text import is_prose
from geomosq.errors import ClimateError, require_choice, warn

SPECIES = "species vector especie | scientificname speciesname taxon interactor1 nombrecientifico"
_MOSQUITO = re.compile(
    r"(?i)(aedes|anopheles|culex|stegomyia|ochlerotatus|ae\.?|an\.|cx\.?|[ac]\.)[ _]+\(?[a-z]{3}"
    r"|aegypti|albopictus|quinquefasciatus"
)
_GBIF_RECORDS = "occurrence.txt"  # beside verbatim.txt, which has them as they were sent in


class ColumnOptions(TableOptions, total=False):
    columns: Mapping[str, str] | None


@dataclass(frozen=True)
class NamedColumns:
    table: Table
    positions: Mapping[str, int]

    @classmethod
    def read(
        cls,
        path: PathLike,
        names: Mapping[str, str],
        example: str,
        **options: Unpack[ColumnOptions],
    ) -> "NamedColumns":
        """`names` has the simplified headers of each kind of column; `columns` overrides them.

        Headers after a "|" serve only where there is none of those before it.
        """
        chosen = options.pop("columns", None) or {}
        for kind in chosen:
            require_choice("kind of column (--column)", kind, names)

        def find(header: Sequence[str]) -> dict[str, list[int]]:
            bare = [simplify(re.sub(r"[(\[].*", "", cell)) for cell in header]
            found = {kind: called(header, name) for kind, name in chosen.items()}
            taken = {at for positions in found.values() for at in positions}
            for kind in names.keys() - chosen.keys():
                for known in map(str.split, names[kind].split("|")):
                    matches = [
                        at for at, key in enumerate(bare) if key in known and at not in taken
                    ]
                    found[kind] = found.get(kind) or matches
            return {kind: positions for kind, positions in found.items() if positions}

        table = _one_table(Path(path).expanduser(), lambda row: len(find(row)), example, options)
        if table.cells.empty:
            table.fail("there is no row under the header.")
        found = find(table.header)
        for kind in chosen.keys() - found.keys():
            if chosen[kind].lower() != "none":
                table.fail(f"there is no column {chosen[kind]!r}, only {', '.join(table.header)}.")
        for kind, positions in found.items():
            if len(positions) > 1:
                both = choices(table.header, positions)
                table.fail(f"the {kind} could be {both}. Choose with --column {kind}=NAME.")
        columns = cls(table, {kind: positions[0] for kind, positions in found.items()})
        return columns if "species" in chosen else columns.by_content("species", _MOSQUITO)

    @property
    def others(self) -> list[int]:
        """The columns of no known kind."""
        return [at for at in range(len(self.table.header)) if at not in self.positions.values()]

    def by_content(self, kind: str, pattern: re.Pattern[str]) -> "NamedColumns":
        """With a column of any name for `kind`, if it has none: one where most cells begin so."""
        for at in () if kind in self else self.others:
            if self.table.cells[at].head(1000).map(pattern.match).notna().mean() >= 0.5:
                return replace(self, positions={**self.positions, kind: at})
        return self

    def __contains__(self, kind: str) -> bool:
        return kind in self.positions

    def heading(self, kind: str) -> str:
        """With the unit from the row below it, if there is one."""
        header, unit = (
            self.table.header[self.positions[kind]],
            self.table.units[self.positions[kind]],
        )
        return f"{header} ({unit})" if unit else header

    def text(self, kind: str) -> "pd.Series[str]":
        return self.table.cells[self.positions[kind]]

    def numbers(self, kind: str, *, small: bool = False) -> "pd.Series[float]":
        return self.table.numbers(self.positions[kind], small=small)

    def refuse(self, kind: str, is_bad: "pd.Series[bool]", why: str) -> None:
        self.table.refuse(self.positions[kind], is_bad, why)

    def where(self, is_kept: "pd.Series[bool]") -> "NamedColumns":
        return replace(self, table=self.table.where(is_kept))

    def require(self, *kinds: str) -> None:
        if missing := [kind for kind in kinds if kind not in self]:
            self.table.fail(
                f"there is no column of {' or '.join(missing)} among {', '.join(self.table.header)}"
                f". Rename one, or pass --column {missing[0]}=NAME."
            )

    def complete(self, values: pd.DataFrame, optional: Collection[str] = ()) -> pd.DataFrame:
        """The rows of `values` with no blank, and a warning of the others."""
        is_blank = values.drop(columns=list(optional), errors="ignore").isna().any(axis=1)
        if is_blank.all():
            raise ClimateError(
                f"{self.table.name} has no complete row of {', '.join(values.columns)}."
            )
        if is_blank.any():
            warn(
                f"{self.table.name}: {is_blank.sum()} of {len(values)} rows have a blank and are "
                f"left out, the first on line {is_blank.idxmax()}."
            )
        return values[~is_blank]

    def only(self, kind: str, wanted: str | None) -> "NamedColumns":
        """The rows of one species, stage or trait. Different ones must never be pooled."""
        if kind not in self:
            return self
        given, key = self.text(kind), _taxon if kind == "species" else simplify
        names = given.unique().tolist()
        kept = [name for name in names if wanted and key(name) == key(wanted)]
        if not kept and kind == "species" and wanted:  # either may lack the genus
            kept = [n for n in names if key(n) == key(wanted)[2:] or key(n)[2:] == key(wanted)]
        kept = kept or [name for name in names if simplify(name).startswith(simplify(wanted or ""))]
        if len(set(map(key, kept))) != 1:
            self.table.fail(
                f"the {kind} is {' or '.join(map(repr, (kept or names)[:8]))}"
                + ("" if kept else f", never {wanted!r}")
                + f". Choose with --{kind} NAME."
            )
        return self.where(given.isin(kept))


def _taxon(name: str) -> str:
    """A Latin name, however its genus is shortened, and without its subgenus and author.

    >>> [_taxon(n) for n in ("Aedes (Stegomyia) aegypti (L., 1762)", "Ae. aegypti", "Culex sp.")]
    ['a aegypti', 'a aegypti', 'culexsp']
    """
    genus, *rest = re.findall(r"[^\W_]+", re.sub(r"\(.*?\)", " ", name)) or [""]
    if not rest or len(rest[0]) < 4:
        return simplify(name)
    subspecies = [word for word in rest[1:2] if word.islower() and len(word) > 3]
    return " ".join([genus[0], rest[0], *subspecies]).casefold()


def _one_table(path: Path, score: Score, example: str, options: TableOptions) -> Table:
    """Of a file, or the one with the best header in an archive."""
    if not path.is_file():
        return read_table(path, score, example, **options)
    entries, tables, lacks = list_entries(path, TABLE_SUFFIXES), [], []
    for entry in [entry for entry in entries if entry.path.name == _GBIF_RECORDS] or entries:
        try:
            tables.append(read_table(entry.fetch(), score, example, **options))
        except ClimateError as error:
            if entry.is_named or not (isinstance(error, NoHeaderError) or is_prose(entry.path)):
                raise
            lacks.append(error)
    if not tables:
        raise lacks[0]
    best = max(score(table.header) for table in tables)
    first, *rivals = (table for table in tables if score(table.header) == best)
    if rivals:
        raise ClimateError(
            f"In {path}, the table could be {first.name} or {rivals[0].name}. Unpack it, and give "
            "the one that you mean."
        )
    return first
