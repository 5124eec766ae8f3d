"""The wheel, installed away from the checkout, is the whole product."""

import inspect
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from numba.core.caching import UserProvidedCacheLocator
from numba.extending import is_jitted

import fabsched
from tests.app.harness import EXAMPLES, ROOT, environment, serving

PACKAGES = ["app", "fabsched", "migrations", "worker"]


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """The folder that the wheel is installed in; its dependencies are this environment's."""
    wheels, target = tmp_path_factory.mktemp("wheels"), tmp_path_factory.mktemp("installed")
    python = [sys.executable, "-m"]
    subprocess.run([*python, "build", "--wheel", "--no-isolation", "-o", wheels, ROOT], check=True)
    [wheel] = wheels.iterdir()
    install = ["install", "--no-index", "--no-deps", "--no-compile", "--target", target, wheel]
    subprocess.run([*python, "pip", *install], check=True)
    return target


def sources(root):
    files = (file for package in PACKAGES for file in (root / package).rglob("*"))
    return {f.relative_to(root) for f in files if f.is_file() and "__pycache__" not in f.parts}


def lend_machine_code(installed, cache):
    """Spare the installed copy a minute of compiling, by filing the checkout's code as its own.

    The cache is keyed by the sources' content, so a kernel that differed would still be compiled.
    """
    fabsched.warm_up()
    modules = [module for name, module in sys.modules.items() if name.startswith("fabsched.")]
    functions = {f for module in modules for f in vars(module).values() if is_jitted(f)}
    for kernel in (function for function in functions if function.stats.cache_path):
        folder = Path(kernel.stats.cache_path)
        source = installed / Path(inspect.getfile(kernel.py_func)).relative_to(ROOT)
        name = UserProvidedCacheLocator.get_suitable_cache_subpath(source)
        shutil.copytree(folder, cache / folder.parent.name / name, dirs_exist_ok=True)


def test_the_wheel_holds_every_file_of_the_packages(installed):
    files = [*EXAMPLES.glob("*.json"), EXAMPLES / "template.xlsx"]
    examples = {Path("app/web/requests", file.name) for file in files}
    assert sources(installed) == sources(ROOT) | examples


def test_the_installed_service_solves_the_example(installed, tmp_path):
    variables = {"PYTHONPATH": str(installed), "NUMBA_CACHE_DIR": str(tmp_path / "kernels")}
    where = [sys.executable, "-P", "-c", "import app; print(app.__file__)"]
    imported = subprocess.check_output(where, env=environment(**variables), text=True)
    assert Path(imported.strip()).is_relative_to(installed)

    lend_machine_code(installed, tmp_path / "kernels")
    with serving(tmp_path, program=installed / "bin" / "fabsched", **variables) as service:
        client = [sys.executable, EXAMPLES / "client.py", EXAMPLES / "lithography.json"]
        output = subprocess.check_output([*client, "--url", str(service.base_url)], text=True)
        loaded = re.findall(r'(?:src|href)="(static/.*?)"', service.get("/").text)
        assert "static/page/main.js" in loaded
        on_demand = ["static/bokeh/bokeh.min.js", "page/examples/diffusion"]
        assert all(service.get(path).is_success for path in loaded + on_demand)
    assert "score [0, 0, 159]" in output
