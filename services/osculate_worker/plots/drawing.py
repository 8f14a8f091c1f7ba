"""From a picture's name to its bytes."""

import io
import json

import matplotlib
import numpy as np
from matplotlib.figure import Figure

from osculate_worker.json_values import as_json
from osculate_worker.plots import clouds, flights, motion, observing
from osculate_worker.plots.scenes import scene_of
from osculate_worker.plots.style import STYLE
from osculate_worker.plots.subject import Subject

_PAINTERS = {
    painter.__name__.replace("_", "-"): painter
    for painter in (
        *(
            observing.residuals,
            observing.arcs,
            observing.sky,
            observing.altitude,
            observing.approaches,
            observing.field,
            clouds.cloud,
        ),
        *(motion.orbit, motion.paths, motion.elements, motion.energy, motion.zero_velocity, motion.convergence),
        *(motion.third_law, flights.descent, flights.corridor, flights.footprint),
    )
}


def draw(subject: Subject, name: str, extension: str) -> bytes:
    if extension == "json":
        return json.dumps(as_json(scene_of(subject, name))).encode()
    with matplotlib.rc_context(STYLE), np.errstate(all="ignore"):
        _PAINTERS[name](figure := Figure(), subject)
        figure.savefig(
            sink := io.BytesIO(),
            format=extension,
            metadata={"Software" if extension == "png" else "Creator": "Osculate"},
        )
    return sink.getvalue()
