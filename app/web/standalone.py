"""The chart as one HTML file that needs no server and no network."""

import re
from base64 import b64encode
from pathlib import Path

from jinja2 import Environment, FileSystemLoader

from app.web.folders import BOKEH, STATIC
from app.web.setting import Setting
from fabsched import Request, Result

_SIBLING_IMPORT = re.compile(r'from "\./')


def standalone_chart(request: Request, result: Result) -> str:
    templates = Environment(loader=FileSystemLoader(Path(__file__).parent), autoescape=True)
    chart = STATIC / "chart"
    return templates.get_template("standalone.html").render(
        title=request.name or "Schedule",
        style=_joined(STATIC / "base.css", STATIC / "chart.css"),
        libraries=_joined(BOKEH / "bokeh.min.js", BOKEH / "bokeh-api.min.js"),
        modules={f"chart/{path.name}": _as_url(path) for path in sorted(chart.glob("*.js"))},
        setting=Setting.of(request.instance, request.options).model_dump(mode="json"),
        result=result.model_dump(mode="json", exclude={"schedule": {"__all__": {"metadata"}}}),
    )


def _joined(*paths: Path) -> str:
    return "\n".join(path.read_text(encoding="utf-8") for path in paths)


def _as_url(module: Path) -> str:
    """A module in a URL has no folder, so it finds its siblings through the import map."""
    source = _SIBLING_IMPORT.sub('from "chart/', module.read_text(encoding="utf-8"))
    return f"data:text/javascript;charset=utf-8;base64,{b64encode(source.encode()).decode()}"
