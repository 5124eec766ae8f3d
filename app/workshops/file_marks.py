"""What tells one exported file from another, to the service and to `sync --watch` alike."""

from datetime import datetime
from hashlib import sha256


def file_mark(section: str, modified: datetime, data: bytes) -> str:
    """It ends the id of the file's snapshot, and depends on neither its name nor the mapping."""
    return sha256(f"{section} {modified.timestamp():.6f} ".encode() + data).hexdigest()[:16]
