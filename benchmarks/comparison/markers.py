"""The part of a page that the benchmark may rewrite."""

BEGIN, END = "<!-- begin: written by make bench -->", "<!-- end: written by make bench -->"


def with_section(page: str, text: str) -> str:
    """The page with its marked part replaced, or added if it has none."""
    before, _, rest = page.partition(BEGIN)
    after = rest.partition(END)[2] if END in rest else f"\n{rest}"
    return f"{before.rstrip()}\n\n{BEGIN}\n\n{text}\n\n{END}{after}"
