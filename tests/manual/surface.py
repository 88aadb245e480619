"""Lists what users' programs may rely on, one fact a line. Run it to print the list."""

import argparse
import dataclasses
import importlib
import inspect
import re
import sys
import typing
from pathlib import Path

import pyphrm
from pyphrm import _core, cli

PACKAGES = ("pyphrm", "pyphrm.kernels", "pyphrm.reference", "pyphrm.evaluate", "pyphrm.resting")


def call(name, function):
    """Each parameter has a line of its own, so that a new option only adds one."""
    yield f"{name}()"
    for place, p in enumerate(inspect.signature(function).parameters.values()):
        where = "keyword" if p.kind == p.KEYWORD_ONLY else f"{p.kind.description}, {place}"
        default = "" if p.default is p.empty else f" = {_plain(p.default)}"
        yield f"{name}({p.name}{default}) {where}"


def _plain(value):
    return f"{type(value).__name__}()" if dataclasses.is_dataclass(value) else repr(value)


def members(kind):
    """A class's fields, which are also its JSON's, its methods, and those of the classes in it."""
    name, hints = kind.__name__, []
    if dataclasses.is_dataclass(kind):
        fields = [field for field in dataclasses.fields(kind) if not field.name.startswith("_")]
        yield from (f"{name}.{field.name}" for field in fields)
        hints = [_resolved(field.type, kind) for field in fields]
    for key, member in inspect.getmembers(kind):
        if not key.startswith("_") and inspect.isfunction(member):
            yield from call(f"{name}.{key}", member)
            hints.append(member.__annotations__.get("return"))
        elif not key.startswith("_") and isinstance(member, property):
            yield f"{name}.{key}"
    for hint in hints:
        yield from inside(hint, but=kind)


def _resolved(hint, kind):
    return eval(hint, vars(sys.modules[kind.__module__])) if isinstance(hint, str) else hint


def inside(hint, but=None):
    if dataclasses.is_dataclass(hint) and hint is not but:
        yield from members(hint)
    for part in typing.get_args(hint):
        yield from inside(part, but)


def python():
    for package in map(importlib.import_module, PACKAGES):
        for key in package.__all__:
            name, thing = f"{package.__name__}.{key}", getattr(package, key)
            yield name
            if inspect.isclass(thing) and issubclass(thing, Exception):
                yield f"{name} is a {thing.__base__.__name__}"
            elif inspect.isclass(thing):
                yield from call(name, thing)
                yield from members(thing)
            elif callable(thing):
                yield from call(name, thing)
                yield from inside(inspect.signature(thing).return_annotation)
    yield from (f"reason {text.split(':')[0]}" for text in _core.VERDICTS[1:])


def command_line():
    yield f"exit statuses {cli.READING} {cli.BAD_INPUT} {cli.NO_READING} {cli.INTERRUPTED}"
    yield from _flags("$ pyphrm", cli.build_parser(list(cli.COMMANDS)))


def _flags(name, parser):
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for word, command in action.choices.items():
                yield from _flags(f"{name} {word}", command)
            continue
        for flag in action.option_strings or [action.dest.upper()]:
            needed = " (required)" if action.required else ""
            yield f"{name} {flag}{needed}, takes {1 if action.nargs is None else action.nargs}"
            if flag != "--isa":  # its choices are this CPU's
                yield from (f"{name} {flag} {choice}" for choice in action.choices or ())


def c_api():
    header = Path(pyphrm.get_include(), "pyphrm.h").read_text()
    header = " ".join(re.sub(r"/\*.*?\*/|^#.*?$", "", header, flags=re.S | re.M).split())
    yield from (f"C {each}" for each in re.findall(r"PYPHRM_API ([^;]*);", header))
    yield from (f"C {each}" for each in re.findall(r"typedef (struct \{[^}]*\} \w+)", header))
    for body in re.findall(r"enum \{([^}]*)\}", header):
        value = -1
        for entry in filter(str.strip, body.split(",")):
            name, _, stated = entry.partition("=")
            value = int(stated) if stated else value + 1
            yield f"C {name.strip()} = {value}"


def surface():
    return sorted({*python(), *command_line(), *c_api()})


if __name__ == "__main__":
    print(*surface(), sep="\n")
