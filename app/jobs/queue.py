"""Redis carries job ids and wake-ups. Whatever it loses, the database still knows."""

import logging
import math
import re
import time
from contextlib import suppress
from urllib.parse import urlsplit

from redis import Redis, RedisError, exceptions
from redis.backoff import NoBackoff
from redis.retry import Retry
from rq import Queue
from rq.serializers import JSONSerializer

from app.settings import SetupError

log = logging.getLogger(__name__)

CHANGES_CHANNEL = "fabsched:changes"
REPLAYS_CHANNEL = "fabsched:replays"
TASK = "worker.task.run_job"
# Seconds without wake-ups after one has timed out, so that a hung Redis holds up few callers.
ANNOUNCE_PAUSE = 5


class JobQueue:
    """An RQ queue for workshops' solves, one for all other jobs, and channels for wake-ups."""

    def __init__(self, url: str) -> None:
        self.url = url
        self.redis = _client(url)
        self._announce_from = -math.inf
        self.urgent = Queue("fabsched-urgent", connection=self.redis, serializer=JSONSerializer)
        self.ordinary = Queue("fabsched", connection=self.redis, serializer=JSONSerializer)

    def check_access(self) -> None:
        """Refuse a URL that can never work. A server that is down may still come up."""
        try:
            self.redis.ping()
        except RedisError as error:
            if isinstance(error, exceptions.AuthenticationError) or "DB index" in str(error):
                raise _unusable(error) from None
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise _unusable(error) from None

    def offer(self, job_id: str, *, is_urgent: bool = False) -> None:
        """Offer a stored job to the workers. If Redis is down, a reconciler does so later."""
        try:
            (self.urgent if is_urgent else self.ordinary).enqueue_call(
                TASK,
                args=(job_id,),
                job_id=job_id,
                result_ttl=0,
                failure_ttl=60,
            )
        except RedisError as error:
            log.warning("job %s waits for the queue to come back: %s", job_id, error)

    def announce(self, job_id: str) -> None:
        """Wake the clients that wait on this job. They also poll, so a lost call only delays."""
        self._publish(CHANGES_CHANNEL, job_id)

    def announce_replay(self, workshop_id: str) -> None:
        """Likewise wake upkeep for a replay that is due, or the clients for one that has ended."""
        self._publish(REPLAYS_CHANNEL, workshop_id)

    def _publish(self, channel: str, message: str) -> None:
        if time.monotonic() < self._announce_from:
            return
        with suppress(RedisError):
            try:
                self.redis.publish(channel, message)
            except exceptions.TimeoutError:
                self._announce_from = time.monotonic() + ANNOUNCE_PAUSE

    def is_up(self) -> bool:
        with suppress(RedisError):
            return bool(self.redis.ping())
        return False


def _client(url: str) -> Redis:
    # One immediate retry replaces a stale connection; more would stall a submit.
    retry = Retry(NoBackoff(), 1, supported_errors=(exceptions.ConnectionError,))
    try:
        redis = Redis.from_url(url, socket_connect_timeout=1, socket_timeout=2, retry=retry)
        options = redis.connection_pool.connection_kwargs
        # The client looks at its options only when it builds a connection. This one stays shut.
        redis.connection_pool.connection_class(**options)
        "".encode(options.get("encoding", "utf-8"))
    except (AttributeError, LookupError, RedisError, TypeError, ValueError) as error:
        raise _unusable(error) from None
    if options.get("decode_responses"):
        raise _unusable("decode_responses must be left out, as jobs are stored as bytes")
    if any(options[name] <= 0 for name in ("socket_timeout", "socket_connect_timeout")):
        raise _unusable("socket_timeout and socket_connect_timeout must be above 0")
    if "path" not in options and not re.fullmatch(r"/*\d*/*", urlsplit(url).path):
        raise _unusable("its path must be a database number, such as /0")
    return redis


def _unusable(reason: object) -> SetupError:
    words = re.sub(r".*unexpected keyword argument", "it has the unknown option", str(reason))
    return SetupError(f"FABSCHED_REDIS_URL is not usable: {words}")
