"""Redis carries job ids and wake-ups. Whatever it loses, the database still knows."""

import logging
import math
from contextlib import suppress

from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry
from rq import Queue
from rq.serializers import JSONSerializer

from app.settings import SetupError

log = logging.getLogger(__name__)

CHANGES_CHANNEL = "fabsched:changes"
TASK = "worker.task.run_job"


class JobQueue:
    def __init__(self, url: str) -> None:
        self.url = url
        try:
            # One immediate retry replaces a stale connection; more would stall a submit.
            self.redis = Redis.from_url(
                url, socket_connect_timeout=1, socket_timeout=2, retry=Retry(NoBackoff(), 1)
            )
        except ValueError as error:
            raise SetupError(f"FABSCHED_REDIS_URL is not usable: {error}") from error
        self.urgent = Queue("fabsched-urgent", connection=self.redis, serializer=JSONSerializer)
        self.ordinary = Queue("fabsched", connection=self.redis, serializer=JSONSerializer)

    def offer(self, job_id: str, time_limit: float, is_urgent: bool = False) -> None:
        """Offer a stored job to the workers. If Redis is down, a reconciler does so later."""
        try:
            (self.urgent if is_urgent else self.ordinary).enqueue_call(
                TASK,
                args=(job_id,),
                job_id=job_id,
                timeout=math.ceil(time_limit),
                result_ttl=0,
                failure_ttl=60,
            )
        except RedisError as error:
            log.warning("job %s waits for the queue to come back: %s", job_id, error)

    def announce(self, job_id: str) -> None:
        """Wake the clients that wait on this job. They also poll, so a lost call only delays."""
        with suppress(RedisError):
            self.redis.publish(CHANGES_CHANNEL, job_id)

    def is_up(self) -> bool:
        with suppress(RedisError):
            return bool(self.redis.ping())
        return False
