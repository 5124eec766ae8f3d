"""An answer whose JSON is already written, by the store or by a model."""

from fastapi import Response


class JsonText(Response):
    media_type = "application/json"
