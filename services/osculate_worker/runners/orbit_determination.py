"""Runs `orbit-determination` jobs, one object at a time."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import structlog

from osculate.determination.fit import Fit, failed_fit, fit_orbit
from osculate.determination.options import FitOptions
from osculate.determination.screening import screen
from osculate.errors import InputError, naming
from osculate.formats.astrometry import Astrometry, Note, Observation
from osculate.formats.observations import read_observations
from osculate.orbit import STATE_COLUMNS
from osculate.provenance import force_caveats, provenance
from osculate_jobs.kinds.base import Request
from osculate_worker.documents import as_json
from osculate_worker.orbits import orbit_from_json, orbit_to_json
from osculate_worker.runner import Context, Step

log = structlog.get_logger()


def _read(request: Request) -> tuple[Astrometry, dict[str, list[Observation]]]:
    with naming("observations"):
        astrometry = read_observations(request["observations"])
    objects = astrometry.by_object(request["single_object"])
    if all(row.unusable for observations in objects.values() for row in screen(observations)[0]):
        first = screen(astrometry.observations[:1])[0][0]
        raise InputError(f"observations: none can be used; line {first.line}: {first.unusable}")
    return astrometry, objects


def _options(request: Request, n_objects: int, most_rows: int) -> FitOptions:
    samples = request.get("samples", min(1000 if n_objects == 1 else 100, most_rows // n_objects))
    if samples * n_objects > most_rows:
        raise InputError(f"samples: {samples:,} for each of {n_objects:,} objects pass the limit of {most_rows:,} rows")
    given = request.get("starting_orbit")
    if given and n_objects > 1:
        raise InputError(f"starting_orbit: the observations are of {n_objects} objects; send one, or set single_object")
    return FitOptions(request.get("epoch_jd_tdb"), request["nongrav"], given and orbit_from_json(given), samples)


def _fit(name: str, observations: list[Observation], options: FitOptions, context: Context) -> Fit:
    """A numerical failure costs one object, not the file."""
    try:
        return fit_orbit(name, observations, options, context.tick)
    except (ArithmeticError, ValueError, IndexError):
        log.exception("fit broke down", object=name)
        return failed_fit(name, observations, "the computation broke down on these observations")


def _summary(fit: Fit) -> dict[str, Any]:
    return {
        "name": fit.name,
        "verdict": fit.verdict,
        "reason": fit.reason,
        "orbit": fit.orbit and orbit_to_json(fit.orbit),
        "elements": as_json(fit.elements),
        "element_sigmas": as_json(fit.element_sigmas),
        "n_observations": len(fit.residuals),
        "n_used": fit.n_used,
        "n_rejected": fit.n_rejected,
        "rms_arcsec": fit.rms_arcsec,
        "arc_days": fit.arc_days,
    }


def _samples_table(fit: Fit) -> pa.Table:
    count = len(fit.samples)
    return pa.table(
        {
            "object": pa.array([fit.name] * count, pa.string()),
            "time_jd_tdb": pa.array([fit.orbit and fit.orbit.epoch_jd_tdb] * count, pa.float64()),
            **dict(zip(STATE_COLUMNS, fit.samples.T, strict=True)),
        }
    )


def _notes_table(notes: list[Note]) -> pa.Table:
    return pa.table(
        {
            "line": pa.array([note.line for note in notes], pa.int64()),
            "message": pa.array([note.message for note in notes], pa.string()),
        }
    )


def _note_warnings(notes: list[Note]) -> list[str]:
    shown = [str(note) for note in notes[:10]]
    return shown + [f"{len(notes) - len(shown)} more lines are listed in the table 'notes'"] * (len(notes) > len(shown))


def run(request: Request, state: Any, context: Context) -> Iterator[Step]:
    """The state is the number of objects done."""
    astrometry, objects = _read(request)
    options, source = _options(request, len(objects), context.settings.max_rows), provenance("n-body")
    counts = {"format": astrometry.format, "n_optical": len(astrometry.observations), "n_radar": astrometry.n_radar}
    caveats = force_caveats("n-body")
    if astrometry.n_radar:
        caveats.append(f"{astrometry.n_radar} radar measurements were recognised but not used")

    for done, (name, observations) in list(enumerate(objects.items(), 1))[state or 0 :]:
        fit = _fit(name, observations, options, context)
        notes = sorted(fit.notes + astrometry.notes) if done == 1 else fit.notes
        yield Step(
            state=done if done < len(objects) else None,
            progress=done / len(objects),
            provenance=source,
            tables={"residuals": fit.residuals, "samples": _samples_table(fit), "notes": _notes_table(notes)},
            summary={**counts, "objects": [_summary(fit)]},
            warnings=caveats + _note_warnings(notes) + [f"{name}: {warning}" for warning in fit.warnings],
        )
