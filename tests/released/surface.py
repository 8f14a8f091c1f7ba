"""What programs may depend on: the library's names and arguments, the command's flags, the routes, and the fields.

`python -m tests.released.surface` adds what is new to surface.json, and is run before a release. It removes nothing.
"""

import ast
import importlib
import inspect
import json
import tempfile
from pathlib import Path

import typer
from marshmallow import Schema

import osculate
from osculate_api.app import create_app
from osculate_cli.main import app as command
from osculate_jobs.kinds.registry import KINDS
from osculate_jobs.settings import Settings
from tests.runners import run_kind

RECORD = Path(__file__).with_name("surface.json")
OTHER_MODULES = ("osculate_client", "osculate_client.client", "osculate_client.errors", "osculate_client.results")


def parameters(function):
    """Each name, with * before one that must be named and = after one that may be left out."""
    try:
        found = inspect.signature(getattr(function, "py_func", function)).parameters.values()
    except (TypeError, ValueError):
        return None
    marks = {"KEYWORD_ONLY": "*", "VAR_POSITIONAL": "...", "VAR_KEYWORD": "*..."}
    return " ".join(
        marks.get(each.kind.name, "") + each.name + "=" * (each.default is not each.empty) for each in found
    )


def _defined_names(module):
    yield from getattr(module, "__all__", ())
    for node in ast.parse(inspect.getsource(module)).body:
        if isinstance(node, ast.FunctionDef | ast.ClassDef):
            yield node.name
        elif isinstance(node, ast.Assign | ast.AnnAssign):
            targets = node.targets if isinstance(node, ast.Assign) else [node.target]
            yield from (each.id for target in targets for each in ast.walk(target) if isinstance(each, ast.Name))


def _module_surface(module):
    found = {}
    for name in (name for name in _defined_names(module) if not name.startswith("_")):
        value = getattr(module, name)
        is_ours = getattr(value, "__module__", "").startswith("osculate")
        found[name] = parameters(value) if is_ours and callable(value) else None
        if is_ours and inspect.isclass(value):
            members = (each for each in vars(value) if not each.startswith("_"))
            for member in (each for each in members if each not in getattr(value, "_fields", ())):
                method = getattr(value, member)
                found[f"{name}.{member}"] = parameters(method) if inspect.isroutine(method) else None
    return found


def library():
    top = Path(osculate.__file__).parent
    paths = (path.relative_to(top.parent).with_suffix("") for path in sorted(top.rglob("*.py")))
    names = [".".join(path.parts).removesuffix(".__init__") for path in paths]
    return {name: _module_surface(importlib.import_module(name)) for name in [*names, *OTHER_MODULES]}


def flags(group=None, words="osculate"):
    group = group or typer.main.get_command(command)
    found = [f"{words} {flag}" for each in group.params for flag in (*each.opts, *each.secondary_opts) if "-" in flag]
    for name in group.list_commands(None) if hasattr(group, "list_commands") else ():
        found += [f"{words} {name}", *flags(group.get_command(None, name), f"{words} {name}")]
    return found


def routes():
    with tempfile.TemporaryDirectory() as folder:
        rules = create_app(Settings(data_dir=Path(folder), redis_url=f"unix://{folder}/none")).url_map.iter_rules()
    # A new kind joins a list of choices in some addresses.
    return [
        f"{method} {rule.rule.split('<any(')[0]}{rule.endpoint if '<any(' in rule.rule else ''}"
        for rule in rules
        for method in rule.methods
    ]


def _field_paths(schema, path):
    for name, field in schema.fields.items():
        yield f"{path}.{name}"
        while hasattr(field, "inner"):
            field = field.inner
        for inner in (getattr(field, "schema", None), *(shape() for shape in getattr(field, "shapes", ()))):
            if isinstance(inner, Schema):
                yield from _field_paths(inner, f"{path}.{name}")


def request_fields():
    return [path for kind, schema in KINDS.items() for path in _field_paths(schema(), kind)]


def _key_paths(value, path):
    if isinstance(value, list) and value:
        yield from _key_paths(value[0], path)
    for name, inner in value.items() if isinstance(value, dict) else ():
        yield f"{path}.{name}"
        yield from _key_paths(inner, f"{path}.{name}")


def result_fields():
    """Of each kind's example."""
    found = []
    for kind, schema in KINDS.items():
        ran = run_kind(kind, json.loads(json.dumps(schema.example)))
        found += _key_paths(ran.summary, kind)
        found += [f"{kind} {name}.{column}" for name, table in ran.tables.items() for column in table.column_names]
    return found


LISTS = {each.__name__: each for each in (flags, routes, request_fields, result_fields)}

if __name__ == "__main__":
    record = json.loads(RECORD.read_text()) if RECORD.exists() else {"library": {}}
    for module, names in library().items():
        record["library"][module] = record["library"].get(module, {}) | names
    for name, find in LISTS.items():
        record[name] = sorted({*record.get(name, ()), *find()})
    RECORD.write_text(json.dumps(record, indent=0, sort_keys=True) + "\n")
