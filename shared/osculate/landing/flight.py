"""Fly one case, or many flights that differ a little."""

import functools
import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa

from osculate.arrays import Floats, Ints, Tick, no_tick
from osculate.errors import InputError
from osculate.landing.case import STANDARD_GRAVITY_M_S2, Case
from osculate.landing.compiled.loop import Log, fly_on, new_scratch
from osculate.landing.flight_state import (
    AIRSPEED,
    ALTITUDE,
    CLIMB,
    DENSITY,
    DRAG,
    HEAT_FLUX,
    HEAT_LOAD,
    LOAD,
    POSITION,
    ROW,
    TIME,
    TRACK,
    VELOCITY,
    Ending,
    Mark,
    new_flights,
)
from osculate.landing.geodesy import place_columns, start_state
from osculate.tabular import number_column

OUTCOMES = ("landed", "crashed", "destroyed", "escaped", "in_flight")
MOST_ROWS, _ROWS_PER_BLOCK = 1_000_000, 50_000
# A touchdown that is no faster than this would pass for a landing under most limits.
_SOFT_M_S = 10.0
_STEPS_PER_CALL, _ROWS_PER_CALL = 100_000, 2048
_NO_LOG = Log(np.empty((0, ROW)), np.empty(0, np.int64), np.zeros(1, np.int64))


def outcomes(case: Case, flights: np.ndarray) -> np.ndarray:
    """A flight past its drag limit is destroyed, however it ends."""
    ending, soft = flights["ending"], -flights["now"][..., CLIMB] <= case.limits.max_descent_rate_m_s
    broken = flights["peak_drag"][..., DRAG] > case.limits.max_drag_n
    return np.array(OUTCOMES)[
        np.where(broken, 2, np.where(ending == Ending.GROUND, 1 - soft, 4 - (ending == Ending.ESCAPED)))
    ]


def row_columns(case: Case, rows: Floats) -> dict[str, Floats]:
    """Speed, angles and place are relative to the ground."""
    position, velocity, altitude = rows[..., POSITION:VELOCITY], rows[..., VELOCITY:HEAT_LOAD], rows[..., ALTITUDE]
    heated = 1.0 if case.vehicle.nose_radius_m else math.nan
    places = place_columns(case.planet, case.start, position, velocity, altitude)
    track_m = rows[..., TRACK] * case.planet.radius_m
    # Past half way round, the distance from the start would begin to fall again.
    places["range_m"] = np.where(rows[..., TRACK] > math.pi, track_m, places["range_m"])
    return {
        "time_s": rows[..., TIME],
        "altitude_m": np.maximum(altitude, 0.0),
        "descent_rate_m_s": 0.0 - rows[..., CLIMB],
        **places,
        "airspeed_m_s": rows[..., AIRSPEED],
        "density_kg_m3": rows[..., DENSITY],
        "drag_n": rows[..., DRAG],
        "deceleration_g": rows[..., DRAG] / (case.vehicle.mass_kg * STANDARD_GRAVITY_M_S2),
        "heat_flux_w_cm2": heated * rows[..., HEAT_FLUX],
        "heat_load_j_cm2": heated * rows[..., HEAT_LOAD],
        **dict(zip(("x_m", "y_m", "z_m"), np.moveaxis(position, -1, 0), strict=True)),
        "load_g": rows[..., LOAD] / (case.vehicle.mass_kg * STANDARD_GRAVITY_M_S2),
    }


def peak_load_g(case: Case, flights: np.ndarray) -> Floats:
    """Without lift, the load peaks with the drag."""
    force = np.maximum(flights["peak_load"][..., LOAD], flights["peak_drag"][..., LOAD])
    return force / (case.vehicle.mass_kg * STANDARD_GRAVITY_M_S2)


def flight_warnings(case: Case, flights: np.ndarray, opened_s: Floats, which: str = "") -> list[str]:
    """Of any of some flights. `which` ends each finding, to say which flights it is true of."""
    names = [each.name or f"parachute {index}" for index, each in enumerate(case.vehicle.parachutes)]
    warnings = [f"{names[index]} never opened{which}" for index in np.flatnonzero(np.isnan(opened_s).any(axis=0))]
    if len(stopped := flights["steps"][flights["ending"] == Ending.STEPS]):
        warnings.append(f"the flight was stopped at the limit of {stopped[0]:,} steps{which}")
    if shortened := flights["shortened"].sum():
        count = "some" if which else f"{shortened:,}"
        warnings.append(f"the step is too long for the drag; {count} were shortened to stay stable{which}")
    hard = (flights["ending"] == Ending.GROUND) & (-flights["now"][:, CLIMB] > _SOFT_M_S)
    if math.isinf(case.limits.max_descent_rate_m_s) and hard.any():
        warnings.append(
            f"the descent at touchdown is over {_SOFT_M_S:g} m/s{which}, and counts as landed only because no limit "
            "was set; give limits.max_descent_rate_m_s"
        )
    return warnings


def fly_all(case: Case, flights: np.ndarray, parachutes: np.ndarray, tick: Tick = no_tick) -> np.ndarray:
    """To their ends, keeping no trajectory."""
    done, scratch = 0, new_scratch()
    while done < len(flights):
        tick()
        done += fly_on(
            flights[done:], parachutes[done:], case.planet.atmosphere.layers, scratch, _NO_LOG, _STEPS_PER_CALL
        )
    return flights


@dataclass(frozen=True, eq=False)
class Flight:
    case: Case
    record: np.void
    opened_s: Floats  # when each parachute opened, or NaN
    rows: Floats
    marks: Ints  # negative for a row of the trajectory

    @property
    def outcome(self) -> str:
        return str(outcomes(self.case, np.asarray(self.record)))

    @property
    def peak_drag_n(self) -> float:
        return float(self.record["peak_drag"][DRAG])

    @property
    def time_s(self) -> float:
        return float(self.record["now"][TIME])

    @property
    def descent_rate_m_s(self) -> float:
        return -float(self.record["now"][CLIMB])

    @functools.cached_property
    def summary(self) -> dict[str, Any]:
        columns = row_columns(self.case, np.array([self.record[name] for name in ("now", "peak_drag", "peak_heat")]))
        final, drag, heat = ({name: float(values[row]) for name, values in columns.items()} for row in range(3))
        return {
            "outcome": self.outcome,
            "peak_drag_n": drag["drag_n"],
            "peak_deceleration_g": drag["deceleration_g"],
            "peak_load_g": float(peak_load_g(self.case, np.asarray(self.record))),
            "peak_heat_flux_w_cm2": heat["heat_flux_w_cm2"],
            "heat_load_j_cm2": final["heat_load_j_cm2"],
            "final": dict(list(final.items())[:9]),
            "n_skips": int(self.record["skips"]),
            "n_steps": int(self.record["steps"]),
        }

    @property
    def warnings(self) -> list[str]:
        return flight_warnings(self.case, np.asarray(self.record)[None], self.opened_s[None])

    def _parachute_name(self, index: int) -> str:
        return self.case.vehicle.parachutes[index].name or f"parachute {index}"

    def _events(self) -> list[tuple[str, str | None, Floats]]:
        logged = zip(self.marks[self.marks >= 0].tolist(), self.rows[self.marks >= 0], strict=True)
        events = [
            (Mark(mark).name.lower(), None, row)
            if mark < Mark.PARACHUTE
            else ("parachute", self._parachute_name(mark - Mark.PARACHUTE), row)
            for mark, row in logged
        ]
        peaks = {"peak_drag": DRAG, "peak_heat": HEAT_FLUX}
        events += [(name, None, self.record[name]) for name, column in peaks.items() if self.record[name][column] > 0]
        last = {Ending.GROUND: "touchdown", Ending.ESCAPED: "escape"}.get(Ending(self.record["ending"]), "end")
        return [*sorted(events, key=lambda event: event[2][TIME]), (last, None, self.record["now"])]

    def _table(self, rows: Floats, **labels: Any) -> pa.Table:
        numbers = {name: number_column(values) for name, values in row_columns(self.case, rows).items()}
        return pa.table({**{name: pa.array(texts, pa.string()) for name, texts in labels.items()}, **numbers})

    def tables(self) -> dict[str, pa.Table]:
        """Unless its times are even, the trajectory also has a row at each event."""
        kinds, names, events = zip(*self._events(), strict=True)
        rows = np.vstack([self.rows[self.marks < 0], *(events[-1:] if self.record["output_step"] else events)])
        _, order = np.unique(rows[:, TIME], return_index=True)
        blocks = (order[first : first + _ROWS_PER_BLOCK] for first in range(0, len(order), _ROWS_PER_BLOCK))
        return {
            "trajectory": pa.concat_tables(self._table(rows[block]) for block in blocks),
            "events": self._table(np.array(events), event=kinds, parachute=names),
        }


def fly(case: Case, output_step_s: float | None = None, tick: Tick = no_tick) -> Flight:
    """By default the trajectory has rows wherever something changes."""
    flights, parachutes = new_flights(case, start_state(case.planet, case.start))
    flights["output_step"] = output_step_s or 0.0
    scratch, rows, marks, ended = new_scratch(), [], [], 0
    while not ended:
        tick()
        log = Log(np.empty((_ROWS_PER_CALL, ROW)), np.empty(_ROWS_PER_CALL, np.int64), np.zeros(1, np.int64))
        ended = fly_on(flights, parachutes, case.planet.atmosphere.layers, scratch, log, _STEPS_PER_CALL)
        rows.append(log.rows[: log.used[0]].copy())
        marks.append(log.marks[: log.used[0]])
        if flights["rows_written"][0] > MOST_ROWS:
            raise InputError(f"output_step_s: the trajectory passes the limit of {MOST_ROWS:,} rows")
    whole = (rows[0], marks[0]) if len(rows) == 1 else (np.vstack(rows), np.concatenate(marks))
    return Flight(case, flights[0], parachutes["opened"][0], *whole)


def refined(case: Case) -> Case:
    """With a tenfold finer step or tolerance."""
    step = max(case.step / 10, 1e-9) if case.step else case.step
    return replace(case, tolerance=max(case.tolerance / 10, 1e-13), step=step)


def refinement(flight: Flight, tick: Tick = no_tick) -> dict[str, Any]:
    """How much each figure changes when the flight is made tenfold finer."""
    coarse, fine = flight.summary, fly(refined(flight.case), tick=tick).summary
    figures = ("peak_drag_n", "peak_deceleration_g", "peak_load_g", "peak_heat_flux_w_cm2", "heat_load_j_cm2")
    final = {name: fine["final"][name] - value for name, value in coarse["final"].items()}
    final |= {name: math.remainder(final[name], 360) for name in ("heading_deg", "longitude_deg")}
    return {"outcome": fine["outcome"], **{name: fine[name] - coarse[name] for name in figures}, "final": final}
