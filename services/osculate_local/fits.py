"""The result of `osculate.fit`."""

import functools
from typing import Any

from osculate.errors import InputError
from osculate.orbit import Orbit
from osculate_jobs.fitted_orbits import fitted_objects
from osculate_local.running import LocalResult


class FitResult(LocalResult):
    """`verdict`, `reason`, `elements` and `orbit` are for a file with one object; `objects` and `orbits` for any."""

    @property
    def objects(self) -> list[dict[str, Any]]:
        return self["objects"]

    @functools.cached_property
    def orbits(self) -> dict[str, Orbit]:
        """By name, for the objects that have one. An orbit has samples where its covariance would mislead."""
        found = fitted_objects(self._subject.store, self._subject.result)
        return {each.name: each.orbit for each in found if each.orbit}

    def _only_object(self) -> dict[str, Any]:
        if len(self.objects) > 1:
            raise InputError(f"the observations are of {len(self.objects):,} objects; use objects or orbits")
        return self.objects[0]

    @property
    def verdict(self) -> str:
        """`determined`, `weak`, `undetermined` or `failed`."""
        return self._only_object()["verdict"]

    @property
    def reason(self) -> str:
        return self._only_object()["reason"]

    @property
    def elements(self) -> dict[str, float] | None:
        return self._only_object()["elements"]

    @property
    def orbit(self) -> Orbit:
        if self._only_object()["orbit"] is None:
            raise InputError(f"no orbit was found: {self.reason}")
        return self.orbits[self._only_object()["name"]]
