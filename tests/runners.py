"""A kind's schema and runner, without the service between them."""

import json
from dataclasses import dataclass, field

import pyarrow as pa

from osculate.arrays import no_tick
from osculate_jobs.kinds.registry import KINDS
from osculate_jobs.settings import Settings
from osculate_worker.runner import Context, runner_for


@dataclass
class Ran:
    summary: dict = field(default_factory=dict)
    tables: dict = field(default_factory=dict)
    warnings: list = field(default_factory=list)
    ending: dict = field(default_factory=dict)
    failure: object = None

    def __getitem__(self, name):
        return self.summary[name]

    def column(self, table, name):
        return self.tables[table][name].to_numpy()

    def add(self, step):
        self.ending, self.failure = self.ending | json.loads(json.dumps(step.ending, allow_nan=False)), step.failure
        for name, value in json.loads(json.dumps(step.summary, allow_nan=False)).items():
            self.summary[name] = self.summary.get(name, []) + value if isinstance(value, list) else value
        self.warnings += [warning for warning in step.warnings if warning not in self.warnings]
        for name, table in step.tables.items():
            self.tables[name] = pa.concat_tables([self.tables[name], table]) if name in self.tables else table


def run_kind(kind, request, *, resuming=False, earlier=None):
    """With `resuming`, each step is made by a new runner from the state that the last one saved."""
    schema, settings = KINDS[kind](), Settings()
    schema.require_size(request, settings)
    prepared = schema.prepare(schema.load(request), settings, lambda job_id, kind: earlier)
    ran, runner, context = Ran(warnings=prepared.warnings), runner_for(kind), Context(settings, no_tick)
    stored = json.loads(json.dumps(prepared.request))
    for part in shards if len(shards := runner.split(stored, context)) > 1 else [stored]:
        for step in _steps(runner, json.dumps(part), context, resuming):
            ran.add(step)
    ran.summary |= runner.conclude(stored, lambda name, columns: ran.tables[name].select(columns))
    return ran


def _steps(runner, request, context, resuming):
    state = None
    while True:
        for step in runner.run(json.loads(request), state, context):
            yield step
            if (state := json.loads(json.dumps(step.state, allow_nan=False))) is None:
                return
            if resuming:
                break
