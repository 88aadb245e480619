"""What the tests of both pages ask of one."""


def headline(page, text):
    """Waits until the status is headed by this text, or by one that matches this pattern."""
    from playwright.sync_api import expect

    expect(page.locator("#headline")).to_have_text(text)


def assert_accessible(page):
    from axe_playwright_python.sync_playwright import Axe

    results = Axe().run(page)
    assert not results.violations_count, results.generate_report()
    assert page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
