"""The chart as one HTML file that needs no server and no network."""

import posixpath
import re
from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, FileSystemLoader

from app.web.folders import BOKEH, STATIC
from app.web.setting import Setting
from fabsched import Request, Result

_IMPORT = re.compile(r'from "(\.[^"]+)"')


def standalone_chart(request: Request, result: Result) -> str:
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    modules = sorted((STATIC / "chart").rglob("*.js"))
    return templates.get_template("standalone.html").render(
        title=request.name or "Schedule",
        style=_joined(STATIC / "base.css", STATIC / "chart.css"),
        libraries=_joined(BOKEH / "bokeh.min.js", BOKEH / "bokeh-api.min.js"),
        modules={_name_of(module): _as_url(module) for module in modules},
        setting=Setting.of(request.instance, request.options).model_dump(mode="json"),
        result=result.model_dump(mode="json", exclude={"schedule": {"__all__": {"metadata"}}}),
    )


def _joined(*paths: Path) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def _name_of(module: Path) -> str:
    return posixpath.normpath(module.relative_to(STATIC).as_posix())


def _as_url(module: Path) -> str:
    """A module in a URL has no folder, so it finds the others through the import map."""
    written = module.read_text(encoding="utf-8")
    source = _IMPORT.sub(lambda found: f'from "{_name_of(module.parent / found[1])}"', written)
    return f"data:text/javascript;charset=utf-8;base64,{b64encode(source.encode()).decode()}"
