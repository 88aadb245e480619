"""PYPHRM_WEB names a folder that is built already. With it, a missing tool is a failure."""

import importlib.util
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from web import hosting

BUILT = os.environ.get("PYPHRM_WEB")
PHONE = {"viewport": {"width": 390, "height": 664}, "is_mobile": True, "has_touch": True}


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    if BUILT:
        return Path(BUILT).resolve()
    missing = [tool for tool in ("emcmake", "tsc", "chromium") if not shutil.which(tool)]
    missing += [
        m for m in ("playwright", "axe_playwright_python") if not importlib.util.find_spec(m)
    ]
    if missing:
        pytest.skip(f"the browser tests need {', '.join(missing)}; .ci/web installs and runs them")
    folder = tmp_path_factory.mktemp("web")
    subprocess.run([sys.executable, Path(__file__).parents[2] / "web/build.py", folder], check=True)
    return folder


@pytest.fixture
def site(folder):
    with hosting.serve(folder) as server:
        yield server


# Playwright keeps an event loop running, which other folders' tests must not find.
@pytest.fixture(scope="module")
def browsers(folder):
    """Gives the browser that has this file as its camera."""
    from playwright.sync_api import expect, sync_playwright

    expect.set_options(timeout=120_000)
    with sync_playwright() as playwright:
        launched = {}

        def browser(camera):
            if camera not in launched:
                launched[camera] = hosting.launch(playwright, camera)
            return launched[camera]

        yield browser
        for each in launched.values():
            each.close()


@pytest.fixture
def visit(site, browsers):
    """Opens a page on a phone's screen, after `script`. An uncaught error fails the test."""
    contexts, errors = [], []

    def visit(path, *, camera=None, script="", **options):
        options = {**PHONE, "permissions": ["camera"], **options}
        contexts.append(context := browsers(camera).new_context(**options))
        context.set_default_timeout(120_000)
        context.add_init_script(script)
        page = context.new_page()
        page.on("pageerror", lambda error: errors.append(error))
        page.goto(f"{site.url}/{path}")
        return page

    yield visit
    for context in contexts:
        context.close()
    assert errors == []
