"""Words that look like another notation. They draw a warning if bare, so sgram quotes them."""

import re

DECIMAL = r"[0-9]*\.[0-9]+(?:[eE]-?[0-9]+)?|[0-9]e-[0-9]+"

LIKE_EPSILON = re.compile(
    r"\$?(?:[ϵɛ𝛆𝛜𝜀𝜖𝜺𝝐∈∊∅]|\\(?:var)?epsilon|\\emptyset|eps|EPS|epsilon|NULL|\*e\*)\$?"
)
IN_OTHER_QUOTES = re.compile(r"(?:'|‘|“|„|`+)([^'‘’“”`]+)(?:'+|’|”|“)")
LATEX = re.compile(r"\\[A-Za-z]{2,}|\$.+\$")
GLUED_WEIGHT = re.compile(rf"(.*[^\W\d])[,;:(=]({DECIMAL})\)?")
GLUED_MARK = re.compile(r"(.*[^\W\d])(;|,|\\\\)")
ODD_SPACE = re.compile(r".*([\u00a0\u2000-\u200b\u202f\u2060\u3000]).*")

_ANY = re.compile(
    "|".join(
        pattern.pattern
        for pattern in (LIKE_EPSILON, IN_OTHER_QUOTES, LATEX, GLUED_WEIGHT, GLUED_MARK, ODD_SPACE)
    )
)


def is_lookalike(word: str) -> bool:
    return bool(_ANY.fullmatch(word))
