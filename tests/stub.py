"""Writes pyphrm/_core.pyi from the built module. After changing a binding: python tests/stub.py"""

import ast
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from pyphrm import _core

PATH = Path(__file__).parents[1] / "pyphrm" / "_core.pyi"
HEADER = "# Generated from the built module by `python tests/stub.py`. Do not edit.\n"


def python_name(match):
    """pybind11 gives a class its C++ name until it is bound, and the linker decides that order."""
    for name in (match[1], match[1].removeprefix("Held")):
        if isinstance(getattr(_core, name, None), type):
            return name
    raise LookupError(f"{match[0]} is not bound as {name}. Give it that name, or bind it earlier.")


def generated():
    """Without what differs between versions of pybind11."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "pybind11_stubgen", "pyphrm._core", "-o", folder]
        flags = ["--print-invalid-expressions-as-is", "--ignore-all-errors"]
        subprocess.run([*command, *flags], check=True)
        text = Path(folder, "pyphrm", "_core.pyi").read_text()
    text = re.sub(r"pyphrm::(?:\w+::|\(anonymous namespace\)::)*(\w+)", python_name, text)
    text = re.sub(r"(SupportsInt|SupportsFloat) \| typing\.SupportsIndex", r"\1", text)
    return text.replace("typing.SupportsInt", "typing.SupportsIndex")


class Plain(ast.NodeTransformer):
    """Keeps only what a type checker reads, in the order of the names."""

    def visit_Subscript(self, node):
        self.generic_visit(node)
        return node.slice.elts[0] if ast.unparse(node.value) == "typing.Annotated" else node

    def visit_arguments(self, node):
        """An argument that the binding does not name cannot be passed by name."""
        self.generic_visit(node)
        unnamed = [i for i, each in enumerate(node.args) if re.fullmatch(r"arg\d+", each.arg)]
        count = max(unnamed, default=-1) + 1
        node.posonlyargs, node.args = node.posonlyargs + node.args[:count], node.args[count:]
        return node

    def visit_Module(self, node):
        named = [each for each in node.body if isinstance(each, ast.ClassDef | ast.FunctionDef)]
        node.body = sorted(map(self.visit, named), key=lambda each: each.name)
        return node


def constants():
    for name, value in sorted(vars(_core).items()):
        if not (name.startswith("_") or callable(value)):
            item = f"[{type(value[0]).__name__}]" if isinstance(value, list) else ""
            yield f"{name}: {type(value).__name__}{item}"


def stub():
    body = ast.unparse(Plain().visit(ast.parse(generated())))
    modules = ("collections.abc", "enum", "typing", "numpy", "numpy.typing")
    imports = [f"import {name}" for name in modules if f"{name}." in body]
    return "\n".join([HEADER, *imports, "", *constants(), "", body, ""])


if __name__ == "__main__":
    PATH.write_text(stub())
    for step in (["check", "--select", "I", "--fix"], ["format"]):
        subprocess.run([sys.executable, "-m", "ruff", *step, "--quiet", PATH], check=True)
