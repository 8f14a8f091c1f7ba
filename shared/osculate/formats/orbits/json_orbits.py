"""Orbits in JSON. A list is read an item at a time, so that it may be of any length.

JSON is often one long line, so what other formats call a line is here an item's number, counted from 1.
"""

import itertools
import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from osculate.errors import InputError, quoted
from osculate.formats.astrometry.mpc_json import parse_json
from osculate.formats.astrometry.records import Note
from osculate.formats.numbers import read_number
from osculate.formats.orbits.columns import ColumnReader
from osculate.formats.orbits.headings import plain_headings
from osculate.formats.orbits.horizons import read_reply
from osculate.formats.orbits.rows import Batch, batch_of
from osculate.formats.orbits.solutions import read_mpc_orb, read_own, read_sbdb

_MOST_CHARACTERS = 64 * 1024 * 1024
_ITEMS_PER_BATCH, _MOST_COLUMNS = 16_384, 300
_DECODER = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
_BETWEEN = re.compile(r"\s*,?\s*")
_WRAPPERS = ("mpc_orb", "orbits", "objects")
_READERS = {"object": read_sbdb, "CAR": read_mpc_orb, "state": read_own, "elements": read_own, "result": read_reply}
# The MPC's comets have their dates in parts, and H and G for the comet's own law of brightness.
_COMET_DATES = {
    "tp_cal": ("Year_of_perihelion", "Month_of_perihelion", "Day_of_perihelion"),
    "epoch_cal": ("Epoch_year", "Epoch_month", "Epoch_day"),
}


def _top_level(texts: Iterator[str]) -> Iterator[Any]:
    """The items of a list, or else one document after another."""
    text = next(texts).lstrip()
    in_list, at, ended, count = text.startswith("["), int(text.startswith("[")), False, 0
    while True:
        at = between.end() if (between := _BETWEEN.match(text, at)) else at
        if in_list and text.startswith("]", at):
            if text[at + 1 :].strip() or any(more.strip() for more in texts):
                raise InputError("the JSON goes on after the end of its list")
            return
        try:
            item, end = _DECODER.raw_decode(text, at)
        except RecursionError:
            raise InputError("line 1: the JSON is nested too deeply") from None
        except json.JSONDecodeError as error:
            if ended and not in_list and at == len(text):
                return
            if ended or len(text) - at > _MOST_CHARACTERS:
                if ended and not count:
                    parse_json(text)
                why = error.msg if ended else f"or longer than the limit of {_MOST_CHARACTERS:,} characters"
                raise InputError(f"item {count + 1} of the JSON is broken or cut short ({why})") from None
            more = next(texts, None)
            text, at, ended = (text, at, True) if more is None else (text[at:] + more, 0, False)
            continue
        at, count = end, count + 1
        yield item


def _orbit_of_a_fit(item: Any) -> Any:
    """With the fit's verdict, if the item is one of the objects in a result of Osculate's."""
    if not (isinstance(item, dict) and "verdict" in item and "orbit" in item):
        return item
    if not isinstance(item["orbit"], dict):
        return item["orbit"]
    return item["orbit"] | {"verdict": item["verdict"]}


def _unwrapped(item: Any) -> Iterator[Any]:
    if not isinstance(item, dict):
        # A bare number in the outer list is the reply's status code.
        yield from [] if isinstance(item, str) and item.isdigit() else [item]
    elif isinstance(item.get("fields"), list) and isinstance(item.get("data"), list):
        fields = list(map(str, item["fields"]))
        yield from (dict(zip(fields, row, strict=False)) if isinstance(row, list) else row for row in item["data"])
    elif wrapper := next((name for name in _WRAPPERS if isinstance(item.get(name), list)), None):
        yield from map(_orbit_of_a_fit, item[wrapper])
    elif "message" in item and "code" in item:
        raise InputError(f"the file is not an orbit but a reply that says {quoted(str(item['message']), 100)}")
    else:
        yield _comet(item) if "Year_of_perihelion" in item else item


def _plain_number(cell: Any, factor: float = 1.0) -> str:
    """Without an exponent or a needless point. What is no number is left for its reader to refuse."""
    try:
        return f"{factor * read_number(_text(cell), 'it'):.12g}"
    except InputError:
        return _text(cell)


def _comet(item: dict[str, Any]) -> dict[str, Any]:
    dates = {
        name: " ".join(_plain_number(item.get(part)) for part in parts).strip() for name, parts in _COMET_DATES.items()
    }
    light = {"M1": item.get("H"), "K1": _plain_number(item.get("G"), 2.5)}
    return {name: value for name, value in item.items() if name not in ("H", "G")} | dates | light


def _flat(items: list[tuple[int, dict[str, Any]]], reader: ColumnReader) -> Batch:
    headings = list(itertools.islice({name: None for _, item in items for name in item}, _MOST_COLUMNS))
    cells = {name: [item.get(name) for _, item in items] for name in headings}
    columns = {
        name: pa.array([_text(cell) for cell in column], pa.string())
        for name, column in zip(plain_headings(headings), cells.values(), strict=True)
        if any(cell is not None for cell in column)
    }
    return reader.read(columns, [number for number, _ in items])


def _text(cell: Any) -> str:
    text = "" if cell is None else str(cell)
    return text if text.isascii() else text.encode(errors="replace").decode()


def _solutions(items: list[tuple[int, Any]]) -> Batch:
    records, notes = [], []
    for number, item in items:
        try:
            with np.errstate(all="ignore"):
                record = next(read for key, read in _READERS.items() if key in item)(item)
            records.append((number, record | {"name": _text(record["name"])}))
        except InputError as error:
            notes.append(Note(number, f"passed over: {error}"))
        except KeyError as error:
            notes.append(Note(number, f"passed over: it has no {quoted(str(error.args[0]))}"))
        except (StopIteration, TypeError, ValueError, AttributeError, IndexError):
            notes.append(Note(number, "passed over: it is not an orbit as JPL, the MPC or Osculate write one"))
    return batch_of(records, notes)


def _is_flat(item: Any) -> bool:
    if not isinstance(item, dict) or ("signature" in item and "result" in item):
        return False
    return not any(isinstance(item.get(key), dict | list) for key in _READERS)


def read_json_orbits(texts: Iterator[str]) -> Iterator[Batch]:
    items, reader = enumerate(itertools.chain.from_iterable(map(_unwrapped, _top_level(texts))), 1), ColumnReader()
    for flat, run in itertools.groupby(items, lambda pair: _is_flat(pair[1])):
        while some := list(itertools.islice(run, _ITEMS_PER_BATCH)):
            try:
                batch = _flat(some, reader) if flat else _solutions(some)
            except InputError as error:
                batch = batch_of([], [Note(number, f"passed over: {error}") for number, _ in some])
            yield batch
