"""The manual's examples run, its commands exist, and its links lead somewhere."""

import functools
import re
import shlex
import shutil
from pathlib import Path

import pytest
from manual import stand_ins

import pyphrm
from pyphrm import cli

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")), *ROOT.glob("pyphrm/models/*.md")]
# The other commands take minutes, a camera or a cluster: their lines are only parsed.
QUICK = ("hr", "hrv", "rr", "finger", "hand", "rhr", "vitals", "export")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), flags=re.S | re.M)


def commands(page):
    lines = "".join(blocks(page, "sh")).replace("\\\n", " ").splitlines()
    words = (shlex.split(re.split(r" [>|] ", line)[0], comments=True) for line in lines)
    return [each[1:] for each in words if each[:1] == ["pyphrm"]]


def assert_starts_as_shown(printed, shown):
    """The numbers may differ a little, as they do between CPUs and encoders."""
    number = re.compile(r"\d+\.?\d*")
    assert number.sub("#", printed).startswith(number.sub("#", shown)), printed
    expected, got = ([float(each) for each in number.findall(text)] for text in (shown, printed))
    assert got[: len(expected)] == pytest.approx(expected, rel=0.02, abs=1), printed


def each_page(has):
    return pytest.mark.parametrize("page", list(filter(has, PAGES)), ids=lambda page: page.name)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    @functools.cache
    def once(make, suffix):
        make(path := tmp_path_factory.mktemp("stand-in") / f"file{suffix}")
        return path

    return once


@pytest.fixture
def folder(page, made, tmp_path, monkeypatch):
    """The working folder, with the files that the page's examples name."""
    monkeypatch.chdir(tmp_path)
    text = "".join(blocks(page, "(?:python|sh)"))
    for name, make in (stand_ins.FILES | stand_ins.ON_A_PAGE.get(page.name, {})).items():
        if name in text:
            shutil.copy(made(make, Path(name).suffix), name)
    return tmp_path


@each_page(lambda page: blocks(page, "python"))
def test_the_python_examples_run_and_print_what_is_shown(page, folder, capsys):
    code = "\n".join(blocks(page, "python"))
    names = {name: make() for name, make in stand_ins.VARIABLES.items() if name in code}
    exec(compile(code, page.name, "exec"), names := {"pyphrm": pyphrm, **names})
    assert "result" not in names or names["result"].valid
    if shown := re.search(r"^```python\n[^`]*```\n\n```text\n([^`]*)", page.read_text(), re.M):
        assert_starts_as_shown(capsys.readouterr().out, shown[1])


@each_page(commands)
def test_the_commands_run(page, folder, command):
    for words in commands(page):
        arguments = cli.build_parser(words[:1]).parse_args(words)
        if words[0] in QUICK and not getattr(arguments, "model", None):
            status, _, errors = command(*words)
            assert status == 0, (words, errors)


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), flags=re.M)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@each_page(bool)
def test_the_links_lead_somewhere(page):
    for path, anchor in re.findall(r"\]\((?!\w+:)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        assert not anchor or anchor in anchors(target), (path, anchor)


def test_the_readme_names_every_command():
    readme = PAGES[0].read_text()
    assert [name for name in cli.COMMANDS if not re.search(rf"(`|pyphrm ){name}\b", readme)] == []


def test_the_demo_prints_what_the_readme_shows(command):
    status, printed, _ = command("demo")
    assert status == 0
    assert_starts_as_shown(printed, blocks(PAGES[0], "text")[0])


def test_the_readme_links_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []
