"""Users' text, made safe for a terminal or a log."""


def printable(text: str) -> str:
    """Text with its control characters spelled out, so that a terminal obeys none of them."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)
