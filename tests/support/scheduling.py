"""A pytest plugin that says which tests share a process, and which of them start first."""

import pytest

# These hold the long files. The short ones, which follow, keep every process busy to the end.
LONG = (
    "tests/worker/",
    "tests/test_",
    "tests/app/launch/",
    "tests/app/web/",
    "tests/app/input/",
    "tests/fabsched/",
)


def shared_group(item):
    """A name for the tests that use the same service or browser of the session, or None."""
    database = item.callspec.params.get("service") if hasattr(item, "callspec") else None
    for name in ("sqlite", "postgresql"):
        if name == database or f"{name}_service" in item.fixturenames:
            # The page's tests are long enough to be worth a service of their own.
            return f"{name}-browser" if "browser" in item.fixturenames else name
    # The proxy's tests share one service, and some of them need the browser.
    return "browser" if {"browser", "proxied", "upstream"} & set(item.fixturenames) else None


def rank(item):
    if shared_group(item):
        return -1
    return next((n for n, path in enumerate(LONG) if item.nodeid.startswith(path)), len(LONG))


def pytest_collection_modifyitems(items):
    """Each process must start the service or browser that it uses. The rest go by file."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        item.add_marker(pytest.mark.xdist_group(shared_group(item) or file))
    items.sort(key=rank)
