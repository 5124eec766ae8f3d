"""How to solve: the objective, the method and the budget."""

from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainValidator

from fabsched.schema.fields import Count, Model, keyword, read_number, read_text, read_whole_number
from fabsched.schema.result import Metrics

LONGEST_TIME_LIMIT = 3600
MOST_LEVELS = 12
MOST_THREADS = 64

_read_metric = keyword("metric", Metrics.model_fields)


def _read_level(level: Any) -> str | dict[str, float]:
    if isinstance(level, str):
        return _read_metric(level)
    if not isinstance(level, dict):
        raise ValueError("must be a metric's name, or an object of metrics and their weights")
    terms = [(_read_metric(name), read_number(w)) for name, w in level.items() if w is not None]
    if len(dict(terms)) < len(terms):
        raise ValueError("names a metric twice")
    if not terms or any(weight <= 0 for _, weight in terms):
        raise ValueError("needs at least one metric, and each weight must be above 0")
    return dict(terms)


def _two_metrics(metrics: list[str]) -> list[str]:
    if len(metrics) != 2 or metrics[0] == metrics[1]:
        raise ValueError("must name two different metrics, such as completion_time and makespan")
    return metrics


_MetricName: Any = Literal[*Metrics.model_fields]
_LevelSchema = _MetricName | dict[_MetricName, Annotated[float, Field(gt=0)]]
Level = Annotated[Any, PlainValidator(_read_level, json_schema_input_type=_LevelSchema)]
Metric = Annotated[str, PlainValidator(_read_metric, json_schema_input_type=_MetricName)]
TwoMetrics = Annotated[list[Metric], AfterValidator(_two_metrics)]
MethodName = Annotated[str, BeforeValidator(lambda name: read_text(name).strip().lower())]
Seconds = Annotated[float, Field(gt=0, le=LONGEST_TIME_LIMIT), BeforeValidator(read_number)]
Threads = Annotated[int, Field(ge=1, le=MOST_THREADS), BeforeValidator(read_whole_number)]
Seed = Annotated[int, BeforeValidator(read_whole_number)]


class Options(Model):
    """How to solve an instance."""

    objective: list[Level] | None = Field(
        None,
        min_length=1,
        max_length=MOST_LEVELS,
        description="Levels, minimised in order after unscheduled_weight; each kind has a default",
    )
    method: MethodName = Field("auto", examples=["auto", "search", "cp-sat"])
    time_limit: Seconds = Field(10, description="In seconds, model building included")
    seed: Seed = 0
    threads: Threads | None = Field(None, description="Default: every core")
    iterations: Count | None = Field(
        None, description="Moves for each search thread; with it, `search` is reproducible"
    )
    trade_off: TwoMetrics | None = Field(
        None,
        description="Two metrics. The result then has `alternatives` that trade one for the other",
        exclude_if=lambda metrics: metrics is None,
    )
