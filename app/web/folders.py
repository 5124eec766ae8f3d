"""Where the page's files are. Its libraries come inside Python packages, so none needs a CDN."""

from importlib.metadata import distribution
from pathlib import Path

STATIC = Path(__file__).with_name("static")
BOKEH = Path(str(distribution("bokeh").locate_file("bokeh/server/static/js")))
SWAGGER = Path(str(distribution("fastapi-swagger").locate_file("fastapi_swagger/resources")))
