"""How Excel shows a number, for the formats that people give to ids."""

import re

# Colours, locales and padding show nothing. Then come quoted text, an escaped sign, any other.
_TOKEN = re.compile(r'\[[^\]]*\]|[_*].|"([^"]*)"|\\(.)|(General|.)')
_DIGIT_PLACES = ("0", "#", "?")


def shown(number: float, number_format: str) -> str:
    """Digits are neither grouped nor rounded away, so that two ids never become one."""
    plain, tokens = f"{number:.15g}", list[tuple[str, bool]]()
    for quotation, escaped, code in _TOKEN.findall(number_format):
        if code == ";":  # The other sections are for negative numbers, zero and text.
            break
        if code != ",":
            tokens.append((quotation or escaped or code, bool(code)))
    if ("General", True) in tokens:
        return "".join(
            plain if token == ("General", True) else token[0] for token in tokens
        ).strip()
    if number < 0 or "e" in plain or not any((place, True) in tokens for place in _DIGIT_PLACES):
        return plain
    point = tokens.index((".", True)) if (".", True) in tokens else len(tokens)
    whole, _, fraction = plain.partition(".")
    before = _filled(tokens[:point][::-1], whole[::-1])[::-1]
    after = _filled(tokens[point + 1 :], fraction)
    has_fraction = fraction or ("0", True) in tokens[point:]
    if point == len(tokens):
        after = [fraction]
    return "".join([*before, "." if has_fraction else "", *after]).strip()


def _filled(tokens: list[tuple[str, bool]], digits: str) -> list[str]:
    """Outwards from the decimal point. The last place takes the digits that are left."""
    places = sum(is_code and text in _DIGIT_PLACES for text, is_code in tokens)
    parts = [] if places else list(digits)
    for text, is_code in tokens:
        if not (is_code and text in _DIGIT_PLACES):
            parts.append(text)
            continue
        places -= 1
        taken, digits = (digits[:1], digits[1:]) if places else (digits, "")
        parts.extend(taken or "0" * (text == "0"))
    return parts
