"""Between the formulas of statsmodels, which are Python, and kernstop's, which are R's."""

import keyword
import re
from collections.abc import Collection

_LEVEL = re.compile(r"\[.*?\](?=:|$)")
_TEXT = r"""(?:"[^"]*"|'[^']*')"""
# A quoted name, any other text, or a name that is no function, attribute or argument.
_NAME = re.compile(rf"""(?P<factor>\bC\(\s*)?(?:Q\(\s*(?P<quoted>{_TEXT})\s*\)|`(?P<ticked>[^`]*)`
                        |{_TEXT}|(?<![\w.])(?P<plain>[^\W\d]\w*)\b(?!\s*(?:\(|\.|=[^=])))
                        (?=\s*(?P<alone>[,)])?)""", re.VERBOSE)
_OUR_NAME = re.compile(r"`((?:[^`\\]|\\.)*)`|(?<![\w.])([^\W\d][\w.]*)(?![\w.]*\()")
_REWRITES = [(r"poly\((N\d+), 2\)", r"\1 + I(\1^2)"), (r"\^", "**"), (r"\blog\(", "np.log("),
             (r"\bfactor\(", "C("), (r"\bs\((N\d+), 6\)", r"bs(\1, df=5)"),
             (r"\bs\((N\d+)\)", r"bs(\1, df=10)"),
             (r"\bte\((N\d+), (N\d+)\)", r"bs(\1, df=5) * bs(\2, df=5)")]


def _name_in(match: re.Match[str]) -> str:
    return match["quoted"][1:-1] if match["quoted"] else match["ticked"] or match["plain"] or ""


def columns_in(label: str, available: Collection[str]) -> list[tuple[str, bool]]:
    """The columns from which a column of the design was made, and whether each is within C()."""
    if label in available:
        return [(label, False)]
    found = []
    code = _LEVEL.sub("", label)
    # formulaic drops the backticks from a name that stands alone.
    parts = code.split(":")
    for part in parts if any(part in available for part in parts) else [code]:
        if part in available:
            found.append((part, False))
            continue
        for match in _NAME.finditer(part):
            if (name := _name_in(match)) in available:
                found.append((name, bool(match["factor"] and match["alone"])))
    return found


def in_order_of(formula: str, names: Collection[str]) -> list[str]:
    """The names as the formula first has them. A design matrix puts its factors first."""
    right = formula.partition("~")[2]
    places = {_name_in(match): match.start() for match in reversed(list(_NAME.finditer(right)))}
    return sorted(names, key=lambda name: places.get(name, len(right)))


def as_python(suggestion: str) -> str:
    """One of kernstop's suggested terms, as statsmodels would take it."""
    names: list[str] = []

    def set_aside(match: re.Match[str]) -> str:
        name = match[2] or re.sub(r"\\(.)", r"\1", match[1])
        is_plain = name.isidentifier() and not keyword.iskeyword(name)
        names.append(name if is_plain else f"Q({name!r})")
        return f"N{len(names) - 1}"

    term = _OUR_NAME.sub(set_aside, suggestion)
    for ours, theirs in _REWRITES:
        term = re.sub(ours, theirs, term)
    return re.sub(r"N(\d+)", lambda match: names[int(match[1])], term)
