"""A Griffe extension that turns the docstrings, which are written for `help`, into Markdown."""

import logging
import re
from typing import Any

import griffe

log = logging.getLogger("mkdocs.docstrings")

EXAMPLE = re.compile(r"^>>> .*(?:\n.+)*", flags=re.M)
PAGE = re.compile(r"\bdocs/([\w-]+)\.md")
ARGUMENTS = re.compile(r"^    (\w+(?:, \w+)*):", flags=re.M)


class AsMarkdown(griffe.Extension):
    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            text = re.sub(r" +# doctest:.*", "", obj.docstring.value)
            text = EXAMPLE.sub(r"```pycon\n\g<0>\n```", text)
            obj.docstring.value = PAGE.sub(r"[\1](../\1.md)", text)

    def on_function_instance(self, *, func: griffe.Function, **_: Any) -> None:
        text = func.docstring.value if func.docstring else ""
        for names in ARGUMENTS.findall(text.partition("Args:\n")[2].partition("\n\n")[0]):
            for name in names.split(", "):
                if name not in func.parameters:
                    log.warning("%s describes %s, which it does not take.", func.path, name)
