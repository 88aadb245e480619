"""A MkDocs hook that makes the repository's links work on the site.

Pages link to files by their paths in the repository. The README becomes the home page, and any
other linked file outside docs/ gets a page under repository/.
"""

import posixpath
import re
from collections.abc import Callable
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page
from pygments.lexers import find_lexer_class_for_filename

ROOT = Path(__file__).resolve().parents[2]
# Code is matched too, so that what looks like a link inside it is passed over.
CODE_OR_LINK = re.compile(r"(?s:(`+).+?\1)|\]\((?!\w+:)(?P<path>[^)#\s]+)")


def address(path: Path) -> str:
    """Where a file or folder of the repository is on the site."""
    if path == ROOT / "README.md":
        return "index.md"
    if path.is_relative_to(ROOT / "docs"):
        return path.relative_to(ROOT / "docs").as_posix()
    return f"repository/{path.relative_to(ROOT).as_posix().removesuffix('.md')}.md"


def relinked(markdown: str, page: Path, found: Callable[[Path], None] = lambda path: None) -> str:
    """With each link leading to its target's address. `found` is told of each target."""

    def replace(match: re.Match[str]) -> str:
        if not match["path"]:
            return match[0]
        found(target := (page.parent / match["path"]).resolve())
        return "](" + posixpath.relpath(address(target), posixpath.dirname(address(page)) or ".")

    return CODE_OR_LINK.sub(replace, markdown)


def listing(path: Path) -> str:
    """A page that shows a source file, or the names in a folder."""
    if path.is_dir():
        inside = (each.relative_to(path) for each in sorted(path.rglob("*")) if each.is_file())
        text = "\n".join(each.as_posix() for each in inside if each.suffix != ".pyc")
    else:
        text = path.read_text(encoding="utf-8")
    lexer = find_lexer_class_for_filename(path.name, text)
    language = lexer.aliases[0] if lexer else "text"
    return f"# {path.relative_to(ROOT).as_posix()}\n\n``````{language}\n{text}\n``````\n"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    seen: set[Path] = set()

    def publish(path: Path) -> None:
        # A missing target gets no page, so MkDocs reports the link.
        if path in seen or path.is_relative_to(ROOT / "docs") or not path.exists():
            return
        seen.add(path)
        if path.suffix == ".md":
            content = relinked(path.read_text(encoding="utf-8"), path, publish)
        else:
            content = listing(path)
        level = InclusionLevel.NOT_IN_NAV
        files.append(File.generated(config, address(path), content=content, inclusion=level))

    for file in files.documentation_pages():
        relinked(file.content_string, ROOT / "docs" / file.src_uri, publish)
    publish(ROOT / "README.md")
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    if page.file.generated_by:
        return markdown
    return relinked(markdown, ROOT / "docs" / page.file.src_uri)
