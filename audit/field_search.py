"""Fields whose edges pass just inside and just outside ASSIST's place for a body."""

import numpy as np

from audit.assist_truth import Question, answers, arcsec_between, random_question
from audit.tally import RIGHT, WRONG, Judgement, tally
from osculate.arrays import Floats
from tests.runners import run_kind

_MARGIN_ARCSEC = 1.0


def _judged(number: int, question: Question, place: Floats) -> Judgement:
    random = np.random.default_rng([28, number])
    centre = place + random.choice([-1, 1], 2) * 10 ** random.uniform(-1.5, 0.7, 2)
    centre = np.array([centre[0] % 360, np.clip(centre[1], -90, 90)])
    fields = [
        {"ra_deg": centre[0], "dec_deg": centre[1], "time_jd_utc": question.jd_utc}
        | {"radius_deg": (arcsec_between(centre, place) + margin) / 3600}
        for margin in (-_MARGIN_ARCSEC, _MARGIN_ARCSEC)
    ]
    ran = run_kind("field-search", {"orbits": [question.orbit], "observer": question.station, "fields": fields})
    found = ran.column("matches", "field").tolist()
    return Judgement(RIGHT) if found == [1] else Judgement(WRONG, f"found in the fields {found}, not [1]")


def run(numbers: range) -> bool:
    questions = [random_question(np.random.default_rng([27, number])) for number in numbers]
    rows = zip(numbers, questions, answers(questions), strict=True)
    return tally("field-search", numbers, (_judged(number, question, place) for number, question, (place, _) in rows))
