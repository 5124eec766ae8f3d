"""What the generators of every kind share."""


def numbered(prefix: str, count: int) -> list[str]:
    """Ids of one width, so that they sort in order."""
    return [f"{prefix}{number:0{len(str(count))}}" for number in range(1, count + 1)]
