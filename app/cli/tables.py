"""What sending one table and watching a folder share."""

from urllib.parse import urlencode

from app.workshops.models import TableReceipt
from fabsched.errors import printable


def table_url(address: str, section: str, name: str, allow_empty: bool, **dates: str | None) -> str:
    query = {"name": name, "allow_empty": str(allow_empty), **dates}
    given = urlencode({key: printable(value) for key, value in query.items() if value is not None})
    return f"{address}/tables/{section}?{given}"


def counted(receipt: TableReceipt, section: str) -> str:
    return f"{receipt.rows} {section.removesuffix('s') if receipt.rows == 1 else section}"
