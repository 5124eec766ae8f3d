"""Telling a workbook from text by its first bytes."""

ZIP = b"PK\x03\x04"
# An old .xls file or an encrypted workbook. The workbook reader says why it cannot take them.
COMPOUND_FILE = b"\xd0\xcf\x11\xe0"


def looks_like_workbook(data: bytes) -> bool:
    """No JSON or CSV text starts like this."""
    return data.startswith((ZIP, COMPOUND_FILE))
