"""Every kind of job. Its route and OpenAPI entry follow from here, and its runner is the module of the same name."""

from osculate_jobs.kinds.base import KindSchema
from osculate_jobs.kinds.ephemeris import EphemerisSchema
from osculate_jobs.kinds.orbit_determination import OrbitDeterminationSchema

KINDS: dict[str, type[KindSchema]] = {schema.kind: schema for schema in (EphemerisSchema, OrbitDeterminationSchema)}
