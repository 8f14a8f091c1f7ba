"""Everything in surface.json was released, and still works."""

import importlib
import json
import subprocess
import sys

import pytest

from osculate.moved import MOVED
from tests.needs import ROOT
from tests.released import surface

RELEASED = json.loads(surface.RECORD.read_text())


def accepts_the_same_calls(released, now):
    before, after = released.split(), now.split()
    by_place = [[each.rstrip("=") for each in names if not each.startswith("*")] for names in (before, after)]
    names_now = {each.strip("*="): each for each in after}
    still_optional = all(names_now.get(each.strip("*="), "").endswith("=") for each in before if each.endswith("="))
    added = names_now.keys() - {each.strip("*=") for each in before}
    return (
        by_place[1][: len(by_place[0])] == by_place[0]
        and all(each.strip("*=") in names_now for each in before)
        and still_optional
        and all(names_now[name].endswith("=") or "..." in name for name in added)
    )


@pytest.mark.parametrize(
    ("now", "same"),
    [
        ("a b= *c=", True),
        ("a b= d= *c=", True),
        ("b= a *c=", False),
        ("a b *c=", False),
        ("a b= *c= *d", False),
        ("a b=", False),
    ],
)
def test_the_comparison_of_arguments(now, same):
    assert accepts_the_same_calls("a b= *c=", now) == same


def test_every_released_name_imports_and_takes_its_arguments():
    for module, names in RELEASED["library"].items():
        for name, released in names.items():
            value = importlib.import_module(module)
            for part in name.split("."):
                value = getattr(value, part)
            assert released is None or accepts_the_same_calls(released, surface.parameters(value)), (module, name)


@pytest.mark.parametrize("what", surface.LISTS)
def test_nothing_released_is_missing(what):
    assert not set(RELEASED[what]) - set(surface.LISTS[what]())


def test_an_old_path_is_the_same_module_and_works_in_every_form_of_import():
    script = """
from osculate_cli.client import Client
from osculate_cli import errors
import osculate.determination.arc, osculate.nbody.methods.gauss_radau as method
from osculate.formats import observations
from osculate.dynamics.family import earth_moid_au, orbit_class
import osculate_client, osculate.determination.observations.arc as new
assert Client is osculate_client.Client and errors.RefusedError is osculate_client.RefusedError
assert osculate.determination.arc is new and new.__spec__.name == new.__name__
assert observations.read_observations and method.__name__.endswith("integrators.gauss_radau")
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_project_itself_uses_no_old_path():
    found = subprocess.run(
        ["grep", "-rhoE", r"^\s*from osculate[a-z_.]+", "--include=*.py", "shared", "services"],
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert "osculate.orbit" in (used := set(found.stdout.split())) and not used & MOVED.keys()
