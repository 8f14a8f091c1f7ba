"""The requests of the kinds `landing`, `landing-design` and `landing-dispersion`."""

from typing import NotRequired, Required, TypedDict

from osculate_jobs.requests import Added


class AtmosphereJson(TypedDict, total=False):
    model: Required[str]
    surface_density_kg_m3: float
    scale_height_m: float
    altitude_m: list[float]
    density_kg_m3: list[float]


class PlanetJson(TypedDict, total=False):
    name: str
    gm_m3_s2: float
    radius_m: float
    flattening: float
    j2: float
    rotation_rad_s: float
    atmosphere: AtmosphereJson
    entry_altitude_m: float
    wind_east_m_s: float
    wind_north_m_s: float
    heat_coefficient: float


class ParachuteJson(TypedDict, total=False):
    name: str
    area_m2: float
    drag_coefficient: float
    deploy_altitude_m: float
    deploy_speed_m_s: float
    deploy_time_s: float
    inflation_time_s: float
    replaces: bool


class VehicleJson(TypedDict, total=False):
    mass_kg: Required[float]
    area_m2: float
    drag_coefficient: float
    nose_radius_m: float
    lift_to_drag: float
    bank_deg: float
    parachutes: list[ParachuteJson]


class StartJson(TypedDict, total=False):
    altitude_m: Required[float]
    speed_m_s: float
    flight_path_angle_deg: float
    heading_deg: float
    latitude_deg: float
    longitude_deg: float
    frame: str


class LimitsJson(TypedDict, total=False):
    max_drag_n: float
    max_descent_rate_m_s: float


class SpreadsJson(TypedDict, total=False):
    altitude_m: float
    speed_m_s: float
    flight_path_angle_deg: float
    heading_deg: float
    latitude_deg: float
    longitude_deg: float
    density: float
    drag: float
    wind_m_s: float


class FlightRequest(TypedDict, total=False):
    """What the three kinds share, and all that `landing-design` takes."""

    planet: Required[PlanetJson]
    atmosphere_csv: str  # loading moves it into the planet
    vehicle: Required[VehicleJson]
    start: Required[StartJson]
    limits: LimitsJson
    max_time_s: float
    integrator: str
    step: float
    tolerance: float


class LandingRequest(FlightRequest):
    output_step_s: NotRequired[float]
    refine: bool


class DispersionRequest(FlightRequest):
    spreads: SpreadsJson
    trials: int
    seed: int
    keeps_loads: NotRequired[Added[bool]]  # absent from a job that was accepted before trials had peak_load_g


class DispersionShard(DispersionRequest):
    """The trials from `first` up to `trials`."""

    first: int
