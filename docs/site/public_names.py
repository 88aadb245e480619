"""A MkDocs hook that writes the reference, and links the names in the manual to it.

The reference holds each package's `__all__`, and the classes that those return.
"""

import re
from collections.abc import Iterator

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

Thing = griffe.Object | griffe.Alias

PACKAGES = ("pyphrm", "pyphrm.resting", "pyphrm.evaluate", "pyphrm.kernels", "pyphrm.reference")
CODE_OR_LINK = re.compile(r"(?s:(``+).+?\1)|\[[^]\n]*\]\(|`(?P<name>[^`]+)`")

spellings: dict[str, str] = {}
"""From a name as the manual writes it to its entry."""


def classes_from(thing: Thing) -> Iterator[griffe.Class]:
    """The classes of pyphrm that a function returns, or that a class holds or returns."""
    if thing.is_class:
        for name, member in thing.all_members.items():
            if not name.startswith("_"):
                yield from classes_from(member)
    elif isinstance(hint := getattr(thing, "annotation", None), griffe.Expr):
        for part in hint.iterate(flat=True):
            if isinstance(part, griffe.ExprName) and part.canonical_path.startswith("pyphrm."):
                named = thing.modules_collection[part.canonical_path]
                if named.is_class:
                    yield named


def results_of(thing: Thing, shown: set[str]) -> Iterator[griffe.Class]:
    """All classes that are reached from `thing` and not yet in `shown`, which gains them."""
    for kind in classes_from(thing):
        if kind.canonical_path not in shown:
            shown.add(kind.canonical_path)
            yield kind
            yield from results_of(kind, shown)


def public(package: griffe.Module) -> list[Thing]:
    """The measurements, then the other functions, then the classes."""
    things = (package[str(name)] for name in package.exports)
    return sorted(
        (each for each in things if not each.is_module),
        key=lambda each: (each.is_class, ".measure." not in each.canonical_path),
    )


def reference(package: griffe.Module, shown: set[str]) -> str:
    lines = [f"# {package.path}", package.docstring.value]
    lines += [f"::: {each.path}" for each in public(package)]
    if results := [kind for each in public(package) for kind in results_of(each, shown)]:
        brief = "{heading_level: 3, separate_signature: false, merge_init_into_class: false}"
        lines += ["## Results", "Their fields are public. The modules that define them are not."]
        lines += [f"::: {each.path}\n    options: {brief}" for each in results]
    return "\n\n".join(lines)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    handler = config.plugins["mkdocstrings"].get_handler("python")
    packages = [handler.collect(name, handler.get_options({})) for name in PACKAGES]
    things = [each for package in packages for each in public(package)]
    spellings.clear()
    for each in things:
        spellings[each.path] = each.path
        if not (each.name.isalpha() and each.name.islower()):  # A plain word may be a command.
            spellings.setdefault(each.name, each.path)
    shown = {each.canonical_path for each in things}
    for package in packages:
        content = reference(package, shown)
        files.append(File.generated(config, f"reference/{package.path}.md", content=content))
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    def replace(match: re.Match[str]) -> str:
        entry = spellings.get(match["name"])
        return f"[{match[0]}][{entry}]" if entry else match[0]

    return CODE_OR_LINK.sub(replace, markdown)
