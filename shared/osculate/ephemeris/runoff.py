"""How far an orbit with no covariance may have drifted, by the Minor Planet Center's uncertainty parameter U."""

from collections.abc import Sequence

from osculate.arrays import Floats
from osculate.orbit import Orbit

# U is at most the power of this that gives the runoff in mean longitude, in arcsec a decade.
_RUNOFF_BASE = 648_000 ** (1 / 9)
_DECADE_D, _NOTABLE_ARCSEC = 3652.5, 60.0
# A catalogue's epoch is not when the body was last seen, so the drift is reckoned over at least this long.
_LEAST_SPAN_D = 30.0
_FOR_MANY = "by the uncertainty parameters U in their file, some orbits may be over an arcminute off at these times"


def runoff_warnings(orbits: Sequence[Orbit], codes: Sequence[str | None], jd_tdb: Floats, by_name: bool) -> list[str]:
    """A letter for U marks an orbit with assumed elements, which counts as the worst."""
    first, last, warnings = float(jd_tdb.min()), float(jd_tdb.max()), []
    for orbit, code in zip(orbits, codes, strict=True):
        if code is None or orbit.covariance is not None:
            continue
        span_d = max(last - orbit.epoch_jd_tdb, orbit.epoch_jd_tdb - first, _LEAST_SPAN_D)
        drift_arcsec = _RUNOFF_BASE ** (int(code) if code.isdigit() else 9) * span_d / _DECADE_D
        if drift_arcsec > _NOTABLE_ARCSEC:
            if not by_name:
                return [_FOR_MANY]
            warnings.append(
                f"{orbit.name}: the orbit is rough (U = {code}), and this far from its epoch the body may be "
                f"{drift_arcsec / 60:,.0f} arcmin or more along its path from the place given"
            )
    return warnings
