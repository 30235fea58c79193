"""Every member of the gateware has a real type.

Amaranth ships no type information, so mypy cannot tell whether one is true. These tests can.
"""

import ast
import re
from pathlib import Path
from typing import get_type_hints

import pytest
from amaranth.hdl import Fragment
from amaranth.lib import wiring

import rcq_hw
from rcq_golden import design_decoder, load_design

PACKAGE = Path(rcq_hw.__file__).parent


def untyped_members(source):
    """Each class's members that are annotated with `Any`, or faked by `__getattr__`."""
    classes = [node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ClassDef)]
    for owner in classes:
        for node in ast.walk(owner):
            if isinstance(node, ast.AnnAssign) and "Any" in names_in(node.annotation):
                yield f"{owner.name}: {ast.unparse(node.target)}"
            elif isinstance(node, ast.FunctionDef) and node.name == "__getattr__":
                yield f"{owner.name}: __getattr__"


def names_in(annotation):
    return re.findall(r"\w+", ast.unparse(annotation))


def test_no_member_is_typed_any():
    sources = [path.read_text(encoding="utf-8") for path in PACKAGE.rglob("*.py")]
    assert len(sources) > 20
    assert [member for source in sources for member in untyped_members(source)] == []


@pytest.mark.parametrize(
    "body",
    [
        "port: Any",
        "ports: list[typing.Any] = []",
        "port: 'Any | None'",
        "def __init__(self): self.port: Any = None",
        "def __getattr__(self, name): ...",
    ],
)
def test_each_way_to_leave_a_member_untyped_is_seen(body):
    assert list(untyped_members(f"class Unit:\n    {body}"))


def check_members(interface):
    declared = get_type_hints(type(interface))
    for name, member in interface.signature.members.items():
        value = getattr(interface, name)
        if isinstance(value, wiring.FlippedInterface):
            value = wiring.flipped(value)
        assert isinstance(value, declared[name]), f"{type(interface).__name__}.{name}"
        if member.is_signature and type(value).__module__.startswith("rcq_hw"):
            check_members(value)


@pytest.mark.parametrize("check", ["min-sum", "bp", "ring"])
def test_every_port_is_what_its_class_declares(check, small_code, monkeypatch):
    built, init = [], wiring.Component.__init__

    def recording_init(self, *args, **kwargs):
        init(self, *args, **kwargs)
        built.append(self)

    monkeypatch.setattr(wiring.Component, "__init__", recording_init)
    if check == "ring":
        design = load_design(Path(__file__).parents[1] / "released/ring_version_4.json")
    else:
        design = design_decoder(small_code, tables="all", check=check, iterations=2, ebn0_db=3)
    Fragment.get(rcq_hw.Decoder(design), None)
    ours = [unit for unit in built if type(unit).__module__.startswith("rcq_hw")]
    assert len({type(unit) for unit in ours}) == 12
    for unit in ours:
        check_members(unit)
