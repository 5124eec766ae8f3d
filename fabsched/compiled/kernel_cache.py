"""Numba's disk cache, changed so that a damaged file means compiling again."""

import hashlib
import logging
import pickle
from collections.abc import Callable
from typing import Any

from numba.core import caching, serialize

log = logging.getLogger(__name__)


def cache_on_disk(dispatcher: Any) -> None:
    """Do what `cache=True` does, with files that are checked before they are used."""
    dispatcher.enable_caching()
    dispatcher._cache._cache_file = _CheckedFiles(dispatcher._cache._cache_file)


class _CheckedFiles:
    """Each entry has a checksum, since damaged machine code may load and then crash."""

    def __init__(self, files: caching.IndexDataCacheFile) -> None:
        self._files: Any = files

    def load(self, key: object) -> object:
        try:
            if (entry := self._files.load(key)) is None:
                return None
            checksum, content = entry
            if checksum != hashlib.sha256(content).digest():
                raise ValueError("wrong checksum")
            stored_key, code = pickle.loads(content)
        except Exception as error:  # Unpickling damaged bytes can raise anything.
            log.warning("compiling again: the cache %s is damaged: %r", self._name, error)
            return None
        return code if stored_key == key else None

    def save(self, key: object, code: object) -> None:
        dumps: Callable[[object], bytes] = serialize.dumps
        content = dumps((key, code))
        entry = hashlib.sha256(content).digest(), content
        try:
            try:
                self._files.save(key, entry)
            except Exception:  # Saving reads the index first, so a damaged one must go.
                self.flush()
                self._files.save(key, entry)
        except OSError as error:
            log.warning("cannot write the cache %s: %s", self._name, error.strerror)

    def flush(self) -> None:
        self._files.flush()

    @property
    def _name(self) -> str:
        return str(self._files._index_path)
