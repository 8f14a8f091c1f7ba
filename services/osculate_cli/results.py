"""A finished job's summary, tables and pictures, wherever they come from."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

from osculate_cli.errors import NotFoundError


class Result:
    """`result["name"]` is a field of the summary. `fetch` gives the bytes at a path below the job's address."""

    def __init__(
        self, job_id: str, document: dict[str, Any], fetch: Callable[[str, str | None], Iterator[bytes]]
    ) -> None:
        self.id, self.document, self._fetch = job_id, document, fetch

    def __getitem__(self, name: str) -> Any:
        return self.document[name]

    def _chunks(self, name: str | None, extension: str, only: str | None = None) -> Iterator[bytes]:
        group = "plots" if extension in ("png", "svg") else "tables"
        name = name or (self["main_table"] if group == "tables" else next(iter(self[group]), None))
        if name not in self[group]:
            raise NotFoundError(f"the result's {group} are: {', '.join(self[group]) or 'none'}")
        return self._fetch(f"{group}/{name}.{extension}", only)

    def arrow(self, name: str | None = None) -> Any:
        """A `pyarrow.Table`; by default the kind's main one."""
        from osculate.tabular import read_parquet

        return read_parquet(b"".join(self._chunks(name, "parquet")))

    def astropy(self, name: str | None = None) -> Any:
        """An `astropy.table.Table`, with units, and with the provenance in its `meta`."""
        from astropy.table import Table

        return Table.read(b"".join(self._chunks(name, "ecsv")).decode().split("\n"), format="ascii.ecsv")

    def head(self, name: str, count: int) -> list[dict[str, Any]]:
        """The first rows of a table, without fetching the rest."""
        import json

        text = b""
        for chunk in self._chunks(name, "json"):
            if (text := text + chunk).count(b"\n") > count + 1:
                break
        return [json.loads(line.rstrip(b",")) for line in text.split(b"\n")[1 : count + 1] if line.startswith(b"{")]

    def save(self, path: str | Path, name: str | None = None, *, only: str | None = None) -> Path:
        """A table or a picture, in the format of the file's ending. The file appears only when it is whole.

        Without `name`, it is the one that the file is named after, or else the main one. `only` picks one object.
        """
        path = Path(path)
        extension = path.suffix.lstrip(".").lower()
        known = self["plots" if extension in ("png", "svg") else "tables"]
        chunks, partial = (
            self._chunks(name or (path.stem if path.stem in known else None), extension, only),
            path.with_name(f".{path.name}.partial"),
        )
        try:
            with partial.open("wb") as file:
                file.writelines(chunks)
            return partial.replace(path)
        finally:
            partial.unlink(missing_ok=True)
