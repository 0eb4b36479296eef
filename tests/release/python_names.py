"""What the public packages offer a Python program, and whether a later version still offers it.

Nothing here records where a name is defined, so private modules are free to move.
"""

import ast
import dataclasses
import enum
import importlib
import inspect
import pkgutil
import textwrap
import types
import typing

from google.protobuf.internal.enum_type_wrapper import EnumTypeWrapper
from google.protobuf.message import Message

PACKAGES = ("tankline_client", "tankline_solver")
_POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
_VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")
_PROTOCOLS = (
    *("__enter__", "__exit__", "__aenter__", "__aexit__", "__iter__", "__next__", "__aiter__", "__anext__"),
    *("__call__", "__len__", "__getitem__", "__contains__"),
)


def public_modules():
    for package in map(importlib.import_module, PACKAGES):
        yield package
        for module in pkgutil.iter_modules(package.__path__):
            if not module.name.startswith("_"):
                yield importlib.import_module(f"{package.__name__}.{module.name}")


def describe(modules):
    """A description of each name in an `__all__`, and of each public member of such a class."""
    offered = {f"{m.__name__}.{name}": getattr(m, name) for m in modules for name in m.__all__}
    public = {value for value in offered.values() if isinstance(value, type)}
    names = {}
    for name, value in offered.items():
        if isinstance(value, EnumTypeWrapper) or (isinstance(value, type) and issubclass(value, Message)):
            names[name] = {"is": value.DESCRIPTOR.full_name}  # buf guards what is in it
        elif isinstance(value, type):
            names[name] = _class(value, public)
            names |= {f"{name}.{member}": facts for member, facts in _members(value, public)}
        else:
            names[name] = _function(value, public) if callable(value) else {"is": _shown(value)}
    return names


def breaks(released, current):
    """The ways in which a program written for `released` could fail with `current`."""
    found = []
    for name, old in released.items():
        if name not in current:
            found.append(f"{name} is gone")
            continue
        new = current[name]
        for fact in ("is", "fields", "returns"):
            if fact in old and old[fact] != new.get(fact):
                found.append(f"{name} {fact}: {old[fact]} became {new.get(fact)}")
        found += [
            f"{name} is no longer a {base}"
            for base in old.get("bases", ())
            if base not in new.get("bases", ())
        ]
        changes = _parameter_breaks(old.get("parameters", []), new.get("parameters", []))
        found += [f"{name}: {change}" for change in changes]
    return found


def _parameter_breaks(released, current):
    def key(parameter):
        return parameter["kind"] if parameter["kind"] in _VARIADIC else parameter["name"]

    now = {key(parameter): (place, parameter) for place, parameter in enumerate(current)}
    for old_place, old in enumerate(released):
        name = old["name"]
        if key(old) not in now:
            yield f"{name} is gone"
            continue
        place, new = now.pop(key(old))
        if new["kind"] not in (old["kind"], "POSITIONAL_OR_KEYWORD"):
            yield f"{name} became {new['kind']}"
        elif old["kind"] in _POSITIONAL and place != old_place:
            yield f"{name} moved from position {old_place} to {place}"
        if "default" in old and old["default"] != new.get("default"):
            yield f"the default of {name} was {old['default']} and is {new.get('default', 'gone')}"
        if "takes" in new:
            yield from (
                f"{name} no longer takes {kind}" for kind in old.get("takes", ()) if kind not in new["takes"]
            )
    for _, new in now.values():
        if "default" not in new and new["kind"] not in _VARIADIC:
            yield f"the new {new['name']} has no default"


def _class(cls, public):
    bases = [
        base.__name__
        for base in cls.__mro__[1:-1]
        if base in public or base.__module__ in ("builtins", "enum")
    ]
    facts = {"is": "class", "bases": [base for base in bases if base != "ReprEnum"]}
    if dataclasses.is_dataclass(cls):
        facts["bases"].append("dataclass")
    if issubclass(cls, tuple):
        # Callers unpack these, so even one more field would break them.
        facts["fields"] = list(cls._fields)
    if not issubclass(cls, enum.Enum | BaseException) or inspect.isfunction(vars(cls).get("__init__")):
        facts["parameters"] = _parameters(cls, public)
    return facts


def _members(cls, public):
    if issubclass(cls, enum.Enum):
        for name, member in cls.__members__.items():
            yield name, {"is": repr(member.value)}
    members = {}
    for base in reversed(cls.__mro__):
        if base.__module__.partition(".")[0] == cls.__module__.partition(".")[0]:
            members |= dict.fromkeys([*inspect.get_annotations(base), *_assigned(base)]) | vars(base)
    for name, member in sorted(members.items()):
        if (name.startswith("_") and name not in _PROTOCOLS) or name in getattr(cls, "__members__", ()):
            continue
        if isinstance(member, classmethod | staticmethod):
            yield name, _function(getattr(cls, name), public) | {"is": "class method"}
        elif inspect.isfunction(member):
            facts = _function(types.MethodType(member, cls), public)
            yield name, {"is": facts["is"]} if name in _PROTOCOLS and name != "__call__" else facts
        else:
            yield name, {"is": "attribute"}  # a field may become a property


def _assigned(cls):
    """The attributes that the methods of a class give to its instances."""
    for method in filter(inspect.isfunction, vars(cls).values()):
        try:
            tree = ast.parse(textwrap.dedent(inspect.getsource(method)))
        except OSError:  # generated, as for a dataclass
            continue
        for node in ast.walk(tree):
            is_set = isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
            if is_set and getattr(node.value, "id", None) == "self":
                yield node.attr


def _function(function, public):
    kind = "coroutine" if inspect.iscoroutinefunction(function) else "function"
    facts = {"is": kind, "parameters": _parameters(function, public)}
    if (returned := _signature(function).return_annotation) is not inspect.Signature.empty:
        kinds = {k for k in _mentioned(returned) if k in public or not k.__module__.startswith(PACKAGES)}
        facts["returns"] = sorted(k.__name__ for k in kinds)
    return facts


def _signature(function):
    try:
        return inspect.signature(function, eval_str=True)
    except NameError:  # imported for type checkers alone
        return inspect.signature(function)


def _parameters(function, public):
    fields = dataclasses.fields(function) if dataclasses.is_dataclass(function) else ()
    made = {f.name: f.default_factory() for f in fields if f.default_factory is not dataclasses.MISSING}
    parameters = []
    for name, parameter in _signature(function).parameters.items():
        facts = {"name": name, "kind": parameter.kind.name}
        if parameter.default is not parameter.empty:
            facts["default"] = _shown(made.get(name, parameter.default))
        if parameter.annotation is not parameter.empty and not isinstance(parameter.annotation, str):
            # Other libraries' aliases, such as ArrayLike, change with their versions.
            kinds = (k for k in _mentioned(parameter.annotation) if k in public or k is types.NoneType)
            facts["takes"] = sorted({kind.__name__ for kind in kinds})
        parameters.append(facts)
    return parameters


def _mentioned(annotation):
    """The classes in an annotation."""
    origin = typing.get_origin(annotation) or (types.NoneType if annotation is None else annotation)
    if isinstance(origin, type) and origin is not types.UnionType:
        yield origin
        if origin.__module__ == "numpy":
            return
    for argument in typing.get_args(annotation):
        yield from _mentioned(argument)


def _shown(value):
    if isinstance(value, enum.Enum):
        return f"{type(value).__name__}.{value.name}"
    if dataclasses.is_dataclass(value):
        # Only what differs from the class's defaults, so that the class may gain fields.
        fields = (f.name for f in dataclasses.fields(value) if getattr(value, f.name) != f.default)
        arguments = ", ".join(f"{name}={_shown(getattr(value, name))}" for name in fields)
        return f"{type(value).__name__}({arguments})"
    return repr(value)
