"""What an ephemeris is to show."""

from dataclasses import dataclass, replace

from osculate.errors import InputError
from osculate.sky.bodies import MAJOR_NAMES
from osculate.sky.sites import GEOCENTRE, Observer, Site

OUTPUTS = ("observer", "vectors", "elements")
DYNAMICS = ("n-body", "two-body")
FRAMES = ("icrf", "ecliptic")
BARYCENTRE = "ssb"
CENTERS = (BARYCENTRE, *MAJOR_NAMES)


@dataclass(frozen=True)
class EphemerisOptions:
    """`center` and `frame` apply to vectors and elements; by default vectors are ICRF and elements ecliptic."""

    output: str = "observer"
    observer: Observer = GEOCENTRE
    dynamics: str = "n-body"
    center: str = "sun"
    frame: str | None = None

    def __post_init__(self) -> None:
        choices = {"output": OUTPUTS, "dynamics": DYNAMICS, "center": CENTERS, "frame": (None, *FRAMES)}
        for name, allowed in choices.items():
            if getattr(self, name) not in allowed:
                raise InputError(f"{name} must be one of {', '.join(filter(None, allowed))}")

    @property
    def axes(self) -> str:
        return self.frame or ("ecliptic" if self.output == "elements" else "icrf")

    @property
    def unusual_origin(self) -> dict[str, str]:
        """A table of vectors or elements says these in columns, so that it cannot be taken for the usual kind."""
        usual = self.output == "observer" or (self.center, self.axes) == ("sun", replace(self, frame=None).axes)
        return {} if usual else {"center": self.center, "frame": self.axes}

    @property
    def on_ground(self) -> bool:
        return self.output == "observer" and isinstance(self.observer, Site) and self.observer != GEOCENTRE

    def require_apart_from(self, body: str) -> None:
        """Refuse a major body that would be seen from, or orbit, its own centre."""
        if self.output == "observer" and body == "earth" and isinstance(self.observer, Site):
            raise InputError("the Earth cannot be observed from the Earth; ask for vectors or elements")
        if self.output == "elements" and body == self.center:
            raise InputError(f"{body} has no orbit about itself; choose another center")
