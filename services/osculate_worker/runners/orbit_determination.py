"""Runs `orbit-determination` jobs: one object at a time, and many objects on all workers."""

import functools
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import structlog

from osculate.determination.fit import ONE_OF_MANY, Fit, failed_fit, fit_orbit
from osculate.determination.options import FitOptions
from osculate.determination.screening import screen
from osculate.errors import InputError, naming
from osculate.formats.astrometry import Note, Observation
from osculate.formats.observations import read_observations
from osculate.orbit import STATE_COLUMNS
from osculate.provenance import force_caveats, provenance
from osculate_jobs.kinds.base import Request
from osculate_jobs.kinds.orbits import MOST_SAMPLES
from osculate_worker.astrometry import file_summary, note_warnings, notes_table, observation_from_json
from osculate_worker.documents import as_json
from osculate_worker.orbits import orbit_from_json, orbit_to_json
from osculate_worker.runner import Context, Step, shards_by_cost

_SECONDS_PER_OBJECT, _SECONDS_PER_OBSERVATION = 0.1, 3e-4

log = structlog.get_logger()

# A job that is not split would otherwise be read twice in a row.
_read = functools.lru_cache(maxsize=1)(read_observations)


def _with_choices(request: Request, observations: list[Observation]) -> list[Observation]:
    keep, drop = set(request.get("keep_lines", ())), set(request.get("drop_lines", ()))
    chosen = (row._replace(unusable="dropped by request") if row.line in drop else row for row in observations)
    return [row._replace(forced=True, unusable=None) if row.line in keep else row for row in chosen]


def _plan(request: Request, context: Context) -> Request:
    """The request with its file read and checked: all that a shard needs, as JSON can hold it."""
    with naming("observations"):
        astrometry = _read(request["observations"])
    for name in ("keep_lines", "drop_lines"):
        if stray := set(request.get(name, ())) - {row.line for row in astrometry.observations}:
            raise InputError(f"{name}: line {min(stray)} is not an optical observation")
    objects = {
        name: _with_choices(request, rows) for name, rows in astrometry.by_object(request["single_object"]).items()
    }
    if all(row.unusable for observations in objects.values() for row in screen(observations)[0]):
        first = screen(next(iter(objects.values()))[:1])[0][0]
        raise InputError(f"observations: none can be used; line {first.line}: {first.unusable}")
    most_rows, earlier = context.settings.max_rows, request.get("earlier_orbits", {})
    samples = request.get("samples", min(1000 if len(objects) == 1 else 100, most_rows // len(objects)))
    if samples * len(objects) > most_rows:
        raise InputError(
            f"samples: {samples:,} for each of {len(objects):,} objects pass the limit of {most_rows:,} rows"
        )
    if "starting_orbit" in request and len(objects) > 1:
        raise InputError(
            f"starting_orbit: the observations are of {len(objects)} objects; send one, or set single_object"
        )
    # A lone object may have been given a number since it was last fitted.
    only = request.get("starting_orbit") or (
        next(iter(earlier.values())) if len(objects) == len(earlier) == 1 else None
    )
    return {
        "objects": [(name, rows, earlier.get(name, only)) for name, rows in objects.items()],
        "options": {"epoch_jd_tdb": request.get("epoch_jd_tdb"), "nongrav": request["nongrav"], "samples": samples},
        "several": len(objects) > 1,
        "file": file_summary(astrometry),
        "notes": astrometry.notes,
    }


def split(request: Request, context: Context) -> list[Request]:
    if request["single_object"]:
        return []
    plan = _plan(request, context)
    shards = shards_by_cost(
        [_SECONDS_PER_OBJECT + _SECONDS_PER_OBSERVATION * len(rows) for _, rows, _ in plan["objects"]]
    )
    return [plan | {"objects": plan["objects"][rows], "notes": plan["notes"] * (not rows.start)} for rows in shards]


def _fit(name: str, observations: list[Observation], options: FitOptions, context: Context) -> Fit:
    """A numerical failure costs one object, not the file."""
    try:
        return fit_orbit(name, observations, options, context.tick)
    except (ArithmeticError, ValueError, LookupError, TypeError):
        log.exception("fit broke down", object=name)
        return failed_fit(name, observations, "the computation broke down on these observations")


def _summary(fit: Fit) -> dict[str, Any]:
    named = (
        "elements",
        "element_sigmas",
        "orbit_class",
        "earth_moid_au",
        "n_used",
        "n_rejected",
        "rms_arcsec",
        "arc_days",
        "bound_to",
        "bound_elements",
        "bound_element_sigmas",
        "neo_probability",
        "impact",
    )
    return {
        "name": fit.name,
        "verdict": fit.verdict,
        "reason": fit.reason,
        "orbit": fit.orbit and orbit_to_json(fit.orbit),
        "samples_from": fit.orbit and ("ranging" if fit.ranged else "covariance"),
        "n_observations": len(fit.residuals),
        **{name: as_json(getattr(fit, name)) for name in named},
    }


def _warnings(fit: Fit, several: bool) -> list[str]:
    """A job shows only so many. What all tracklets share is said once, so that it cannot crowd out an impact."""
    return [
        f"for each undetermined object, {each}" if several and each.startswith(ONE_OF_MANY) else f"{fit.name}: {each}"
        for each in fit.warnings
    ]


def _samples_table(fit: Fit) -> pa.Table:
    count = len(fit.samples)
    return pa.table(
        {
            "object": pa.array([fit.name] * count, pa.string()),
            "time_jd_tdb": pa.array([fit.orbit and fit.orbit.epoch_jd_tdb] * count, pa.float64()),
            **dict(zip(STATE_COLUMNS, fit.samples.T, strict=True)),
        }
    )


def run(request: Request, state: Any, context: Context) -> Iterator[Step]:
    """The state is the number of objects done."""
    plan = _plan(request, context) if "observations" in request else request
    _read.cache_clear()
    for done, (name, rows, earlier) in list(enumerate(plan["objects"], 1))[state or 0 :]:
        options = FitOptions(**plan["options"], starting_orbit=earlier and orbit_from_json(earlier))
        fit = _fit(name, rows if plan is not request else list(map(observation_from_json, rows)), options, context)
        notes = sorted(fit.notes + [Note(*note) for note in plan["notes"] * (done == 1)])
        ranged = fit.orbit.samples if fit.orbit else None
        yield Step(
            state=done if done < len(plan["objects"]) else None,
            progress=done / len(plan["objects"]),
            provenance=provenance("n-body"),
            tables={
                "residuals": fit.residuals,
                "samples": _samples_table(fit),
                "doubted_nights": fit.doubted_nights,
                "notes": notes_table(notes),
            },
            summary={**plan["file"], "objects": [_summary(fit)]},
            warnings=force_caveats("n-body")
            + note_warnings(notes, plan["file"]["n_radar"])
            + _warnings(fit, plan.get("several", False)),
            ending={} if ranged is None else {name: ranged[:MOST_SAMPLES].tolist()},
        )
