"""Places and vectors against ASSIST and Skyfield, with the orbit in the request or in a file, in either frame."""

import datetime
import json
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from audit.assist_truth import Question, answers, arcsec_between, random_question
from audit.little_memory import sometimes_cramped
from audit.tally import NEEDLESS, RIGHT, WARNED, WRONG, Judgement, tally
from osculate.arrays import Floats
from tests.runners import run_kind

# The referee's places include the Sun's bending of light, which is this over the elongation in radians.
_TOLERANCE_ARCSEC, _BENDING_ARCSEC, _TOLERANCE_SHARE = 0.02, 0.009, 1e-7
_TO_ECLIPTIC = Rotation.from_euler("x", -84381.448 / 3600, degrees=True)


def _judged(number: int, question: Question, place: Floats, state: Floats) -> Judgement:
    random, orbits = np.random.default_rng([26, number]), [question.orbit]
    targets: dict[str, Any] = {"orbits": orbits} if random.random() < 0.5 else {"orbit_file": json.dumps(orbits)}
    iso = (datetime.datetime(2000, 1, 1, 12) + datetime.timedelta(question.jd_utc - 2_451_545)).isoformat()
    times = {"iso": [iso]} if random.random() < 0.5 else {"jd": [question.jd_utc]}
    frame = str(random.choice(["icrf", "ecliptic"]))
    vectors = {"times": {"jd": [question.jd_tdb], "scale": "tdb"}, "output": "vectors", "frame": frame}
    with sometimes_cramped("ephemeris", number):
        seen = run_kind("ephemeris", targets | {"times": times, "observer": question.station})
        moved = run_kind("ephemeris", targets | vectors)
    row, found = seen.tables["ephemeris"].to_pylist()[0], [moved.column("vectors", f"{x}_au")[0] for x in "xyz"]
    off_arcsec = arcsec_between(np.array([row["ra_deg"], row["dec_deg"]]), place)
    true = _TO_ECLIPTIC.apply(state[:3]) if frame == "ecliptic" else state[:3]
    off_share, said = np.linalg.norm(found - true) / np.linalg.norm(true), seen.warnings + moved.warnings
    allowed_arcsec = _TOLERANCE_ARCSEC + _BENDING_ARCSEC / np.radians(row["elongation_deg"])
    if off_arcsec <= allowed_arcsec and off_share <= _TOLERANCE_SHARE:
        return Judgement(NEEDLESS, said[0]) if said else Judgement(RIGHT)
    return Judgement(WARNED if said else WRONG, f"off by {off_arcsec:.3f} arcsec, and {off_share:.1e} of its distance")


def run(numbers: range) -> bool:
    questions = [random_question(np.random.default_rng([25, number])) for number in numbers]
    rows = zip(numbers, questions, answers(questions), strict=True)
    return tally("ephemeris", numbers, (_judged(number, question, *answer) for number, question, answer in rows))
