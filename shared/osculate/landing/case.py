"""What is flown, where, and from what start. Nothing here is compiled."""

import math
from dataclasses import dataclass

from osculate.errors import InputError
from osculate.landing.atmosphere import VACUUM, Atmosphere

MOST_PARACHUTES = 8
STANDARD_GRAVITY_M_S2 = 9.80665
INTEGRATORS = ("adaptive", "euler-cromer")
TRIGGERS = ("deploy_altitude_m", "deploy_speed_m_s", "deploy_time_s")


def _require(owner: object, **bounds: tuple[float, float]) -> None:
    for name, (low, high) in bounds.items():
        if (value := getattr(owner, name)) is not None and not low <= value <= high:
            raise InputError(f"{name} is {value:g}, but must lie between {low:g} and {high:g}")


@dataclass(frozen=True)
class Planet:
    """The radius is the equator's. The air turns with the planet, and the wind blows over that."""

    gm_m3_s2: float
    radius_m: float
    atmosphere: Atmosphere = VACUUM
    flattening: float = 0.0
    j2: float = 0.0
    rotation_rad_s: float = 0.0
    wind_east_m_s: float = 0.0
    wind_north_m_s: float = 0.0
    heat_coefficient: float = 1.7415e-8  # Sutton and Graves' k, which gives W/cm^2 from SI

    def __post_init__(self) -> None:
        _require(self, gm_m3_s2=(1e-3, 1e24), radius_m=(1, 1e12), flattening=(0, 0.2), j2=(-0.2, 0.2))
        _require(self, rotation_rad_s=(-0.1, 0.1), heat_coefficient=(0, 1))
        _require(self, wind_east_m_s=(-1e4, 1e4), wind_north_m_s=(-1e4, 1e4))

    @property
    def surface_gravity_m_s2(self) -> float:
        return self.gm_m3_s2 / self.radius_m**2


@dataclass(frozen=True)
class Parachute:
    """It opens when the craft descends to an altitude, when it slows to an airspeed in the air, or at a time."""

    area_m2: float
    drag_coefficient: float = 1.0
    deploy_altitude_m: float | None = None
    deploy_speed_m_s: float | None = None
    deploy_time_s: float | None = None
    inflation_time_s: float = 0.0  # over which its area grows evenly
    replaces: bool = False  # those already open are cut away
    name: str = ""

    def __post_init__(self) -> None:
        _require(self, area_m2=(0, 1e12), drag_coefficient=(1e-6, 100), inflation_time_s=(0, 1e6))
        _require(self, **dict.fromkeys(TRIGGERS, (0, 1e13)))
        if sum(getattr(self, name) is not None for name in TRIGGERS) != 1:
            raise InputError(f"a parachute needs exactly one of {', '.join(TRIGGERS)}")


@dataclass(frozen=True)
class Vehicle:
    """Lift is a share of the body's own drag, and points up at a bank of 0 and to the right at 90 degrees."""

    mass_kg: float
    area_m2: float
    drag_coefficient: float = 1.0
    nose_radius_m: float | None = None
    lift_to_drag: float = 0.0
    bank_deg: float = 0.0
    parachutes: tuple[Parachute, ...] = ()

    def __post_init__(self) -> None:
        _require(self, mass_kg=(1e-12, 1e15), area_m2=(0, 1e12), drag_coefficient=(0, 100), nose_radius_m=(1e-9, 1e6))
        _require(self, lift_to_drag=(-10, 10), bank_deg=(-360, 360))
        if len(self.parachutes) > MOST_PARACHUTES:
            raise InputError(f"parachutes: the limit is {MOST_PARACHUTES}")


@dataclass(frozen=True)
class Start:
    """Altitude, latitude and the horizontal are geodetic. An inertial speed leaves out the planet's turning."""

    altitude_m: float
    speed_m_s: float = 0.0
    flight_path_angle_deg: float = 0.0
    heading_deg: float = 90.0
    latitude_deg: float = 0.0
    longitude_deg: float = 0.0
    frame: str = "relative"

    def __post_init__(self) -> None:
        if self.altitude_m < 0:
            raise InputError(f"altitude_m is {self.altitude_m:g}, which is below the ground")
        _require(
            self, altitude_m=(0, 1e13), speed_m_s=(0, 1e6), flight_path_angle_deg=(-90, 90), latitude_deg=(-90, 90)
        )
        _require(self, heading_deg=(-720, 720), longitude_deg=(-720, 720))
        if self.frame not in ("relative", "inertial"):
            raise InputError("frame must be relative or inertial")


@dataclass(frozen=True)
class Limits:
    max_drag_n: float = math.inf
    max_descent_rate_m_s: float = math.inf

    def __post_init__(self) -> None:
        _require(self, max_drag_n=(1e-12, math.inf), max_descent_rate_m_s=(1e-6, math.inf))


@dataclass(frozen=True)
class Case:
    planet: Planet
    vehicle: Vehicle
    start: Start
    limits: Limits = Limits()
    max_time_s: float = 30 * 86_400.0
    integrator: str = "adaptive"
    step: float | None = None  # of Euler-Cromer, in seconds
    tolerance: float = 1e-8  # of the adaptive method

    def __post_init__(self) -> None:
        _require(self, max_time_s=(1e-9, 1e10), step=(1e-9, 1e9), tolerance=(1e-13, 1e-3))
        if self.integrator not in INTEGRATORS:
            raise InputError(f"integrator must be one of {', '.join(INTEGRATORS)}")
        if self.integrator == "euler-cromer" and self.step is None:
            raise InputError("euler-cromer needs a step")
