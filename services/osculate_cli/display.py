"""Results and progress as a person at a terminal reads them. Results go to standard output, and all else to errors."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn
from rich.table import Table
from rich.text import Text

from osculate_cli.results import Result

_ROWS_SHOWN, _MOST_COLUMNS, _OBJECTS_DETAILED = 40, 8, 3
_WIDTH_OF_A_PIPE = 200
_COLUMNS = {
    "ephemeris": ("object", "time_utc", "ra_deg", "dec_deg", "el_deg", "v_mag", "delta_au", "sigma_major_arcsec"),
    "vectors": ("object", "time_jd_tdb", "x_au", "y_au", "z_au", "vx_au_d", "vy_au_d", "vz_au_d"),
    "elements": ("object", "time_jd_tdb", "a_au", "e", "i_deg", "node_deg", "peri_deg", "M_deg"),
    "approaches": ("object", "body", "time_utc", "distance_km", "distance_sigma_km", "speed_km_s", "impact"),
    "matches": ("field", "object", "ra_deg", "dec_deg", "separation_arcsec", "v_mag", "orbit_age_d"),
}
_FIT_COLUMNS = (
    *("name", "verdict", "n_used", "n_rejected", "rms_arcsec", "arc_days"),
    *("orbit_class", "bound_to", "neo_probability", "earth_moid_au"),
)
# Tables that say less at a glance than the summary does.
_NOT_SHOWN = ("residuals", "trajectory", "trials")
_NOT_SUMMARY = (
    "tables",
    "plots",
    "main_table",
    "warnings",
    "provenance",
    "orbit",
    "element_sigmas",
    "bound_element_sigmas",
    "samples_from",
    "has_samples",
    "percentiles",
)
_DECIMALS = {
    "ra_deg": 6,
    "dec_deg": 6,
    "el_deg": 1,
    "v_mag": 1,
    "delta_au": 6,
    "sigma_major_arcsec": 2,
    "separation_arcsec": 1,
    "neo_probability": 2,
}

errors = Console(stderr=True, highlight=False, markup=False, soft_wrap=True)


def _output() -> Console:
    console = Console(highlight=False, markup=False)
    return console if console.is_terminal else Console(highlight=False, markup=False, width=_WIDTH_OF_A_PIPE)


def _text(name: str, value: Any) -> str:
    if isinstance(value, float):
        decimals = _DECIMALS.get(name, 5 if "jd" in name else None)
        return f"{value:.8g}" if decimals is None else f"{value:.{decimals}f}"
    if isinstance(value, list):
        return ", ".join(_text(name, each) for each in value[:9])
    return "-" if value is None else "".join(each if each.isprintable() else "?" for each in str(value))


def show_rows(rows: Sequence[Mapping[str, Any]], columns: Sequence[str]) -> None:
    table, console = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True), _output()
    for name in (name for name in columns if any(row.get(name) is not None for row in rows)):
        table.add_column(name, justify="left" if isinstance(rows[0].get(name), str) else "right", overflow="fold")
    for row in rows:
        table.add_row(*(Text(_text(str(each.header), row.get(str(each.header)))) for each in table.columns))
    console.print(table if rows else "(no rows)")


def _with_sigma(name: str, value: float | None, sigma: float | None) -> str:
    if value is None or not sigma:
        return _text(name, value)
    decimals = max(0, min(12, 1 - math.floor(math.log10(sigma))))
    return f"{value:.{decimals}f} ± {sigma:.{decimals}f}"


def _lines(summary: Mapping[str, Any], indent: str = "") -> Iterator[str]:
    for name, value in summary.items():
        if name in _NOT_SUMMARY or value is None or value == []:
            continue
        if name == "elements" and summary.get("bound_to"):
            continue
        if name == "reason":
            first, *others = value.split("; ")
            yield f"{indent}{name:{max(1, 26 - len(indent))}} {_text(name, first)}"
            yield from (f"{'':26} {_text(name, each)}" for each in others)
            continue
        if name in ("elements", "bound_elements") and (sigmas := summary.get(name.removesuffix("s") + "_sigmas")):
            value = {"epoch_jd_tdb": summary["orbit"]["epoch_jd_tdb"]} | {
                each: _with_sigma(each, value[each], sigmas[each]) for each in value
            }
        if isinstance(value, Mapping):
            yield from (f"{indent}{name}", *_lines(value, indent + "  "))
        elif isinstance(value, list) and isinstance(value[0], Mapping):
            yield from (
                line
                for each in value[:_OBJECTS_DETAILED] * (len(value) <= _OBJECTS_DETAILED)
                for line in (indent + name, *_lines(each, indent + "  "))
            )
        else:
            yield f"{indent}{name:{max(1, 26 - len(indent))}} {_text(name, value)}"


def show_result(result: Result, table: str | None = None) -> None:
    console, name = _output(), table or result["main_table"]
    if name not in _COLUMNS or name == "approaches":
        for line in _lines(result.document):
            console.print(line, soft_wrap=True)
    if len(objects := result.document.get("objects", ())) > _OBJECTS_DETAILED:
        plain = [
            key
            for key, value in objects[0].items()
            if not isinstance(value, dict | list) and key not in (*_NOT_SUMMARY, "reason")
        ]
        show_rows(objects, _FIT_COLUMNS if "verdict" in plain else plain[:_MOST_COLUMNS])
    if table or (name and name not in _NOT_SHOWN and (result["tables"][name]["rows"] or name in _COLUMNS)):
        rows, about = result.head(name, _ROWS_SHOWN), result["tables"][name]
        show_rows(
            rows,
            [each for each in _COLUMNS.get(name, ()) if each in about["columns"]]
            or about["columns"][: _MOST_COLUMNS + 1],
        )
        if about["rows"] > _ROWS_SHOWN:
            errors.print(f"These are {_ROWS_SHOWN} of {about['rows']:,} rows; -o FILE.csv saves them all.")


@contextmanager
def progress_bar(label: str) -> Iterator[Callable[[float, str], None]]:
    """Gives a function that takes the share done and a remark. Nothing shows unless errors go to a terminal."""
    columns = (
        TextColumn(label),
        BarColumn(),
        TaskProgressColumn(),
        TimeElapsedColumn(),
        TextColumn("{task.description}", markup=False),
    )
    with Progress(
        *columns, console=errors, transient=True, disable=not errors.is_terminal, redirect_stdout=False
    ) as bar:
        task = bar.add_task("", total=1)
        yield lambda share, remark: bar.update(task, completed=share, description=remark)
