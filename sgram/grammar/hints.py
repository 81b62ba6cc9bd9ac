"""What to type in place of a line that cannot be read.

People bring the notations that they know: NLTK's, BNF, Chiang's, cdec's and LaTeX. Each of these
habits has a pattern here. A line that shows none gets a hint from what the parser expected.
"""

import re
from collections.abc import Collection

from sgram.formats.quoting import BARE_CHARACTER, QUOTED

DIRECTIVES = "%start, %include, %feature and %unknown"
GENERAL_RULE = "X -> yu X:1 you X:2 ||| have X:2 with X:1"

_NAME = rf"(?:(?![,+'`]){BARE_CHARACTER})+"
_NUMBER = r"[0-9]*\.?[0-9]+(?:[eE]-?[0-9]+)?"
_ARROW = r"(?:->|→)"
_BRACKET = r"[\[<⟨][^\[\]<>⟨⟩]*[\]>⟩]"

# In order. A hint may use the pattern's groups.
_HABITS = [
    (r"^\s*%feature\b", "Write a feature and its values as %feature case = nom acc dat."),
    (r"^\s*%include\b", 'Name one file, in quotes if it has spaces: %include "my words.itg".'),
    (r"^\s*%unknown\b", "Name the label that unknown words get: %unknown Name @ 0.01."),
    (r"^\s*%\s*start\b", "Name one label, as in %start S."),
    (r"^\s*%", f"A comment starts with #. The directives are {DIRECTIVES}."),
    (r"^\s*(;|--(?!>))|(^|\s)(//|/\*)|([\]>⟩]|/\S+)\s+%", "A comment starts with #."),
    (r"(\w+)/\s*($|[\]>⟩|@])", "For an empty side, write ε: {1}/ε."),
    (
        r"^\s*\[[^\]]*\]\s*\|\|\|",
        "This is a line of a cdec or Joshua table, which cannot be mixed with the notation. "
        "`sgram grammar convert` rewrites such a file.",
    ),
    (
        r"\\(to|(long)?rightarrow|[lr]angle|text\w*|math\w*|begin|end|item)\b|&\s*(->|→|\\)",
        "This looks like LaTeX. Type -> for the arrow, < > for angle brackets, and ε for nothing.",
    ),
    (r"^\s*\S+?\s*(::=|:=|=>|==>|-->|—>|–>|⟶|⇒|➝|- >)", "Write the arrow as ->, not {1}."),
    (
        rf"^(?!.*{_ARROW})(?!\s*\|).*(\|\|\||\S\t\S)",
        "This looks like a sentence pair or a table, not a rule. The grammar comes before the "
        "input; `sgram grammar from-lexicon` makes one from a dictionary.",
    ),
    (rf"{_ARROW}.*\s{_ARROW}\s", "Put each rule on a line of its own."),
    (
        r"\w\[[^\]]*[=?+][^\]]*\]",
        "Features go in braces: declare %feature num = sg pl, then write NP{{num}} or NP{{sg}}.",
    ),
    (r"\[(\w+),([0-9]+)\]", "Write a linked label as {1}:{2}."),
    (rf"\s[\[({{<]\s*({_NUMBER})\s*[\])}}>]", "Write the weight after @, as in @ {1}."),
    (rf"{_ARROW}\s*\(?({_NUMBER})\)?\s+[\[<⟨]", "Write the weight last, after @, as in @ {1}."),
    (rf"(?:[\]>⟩]|/\S+)\s*[:,;]?\s+({_NUMBER})\s*($|\|(?!\|))", "Write the weight as @ {1}."),
    (r"@\s*([0-9]+)\s*/\s*([0-9]+)", "Write the weight as a decimal, such as 0.25."),
    (r"(^|\s)<(eps|epsilon|null|e)>(?=/|\s|$)|/<(eps|epsilon|null|e)>", "Write ε for nothing."),
    (rf"^\s*<({_NAME})>|<({_NAME})>\s*<{_NAME}>", "Labels need no angle brackets: S -> [NP VP]."),
    (
        rf"{_BRACKET}\s*,?\s*{_BRACKET}",
        "Put | between alternatives, or brackets around both parts.",
    ),
    (r"'[^'/]* [^'/]*'/|/'[^'/]* [^'/]*'", 'Quotes are double: "ice cream"/glace.'),
    (r"(\w+):([0-9]+)(\{[^}]*\})", "Put the number last: {1}{3}:{2}."),
    (r"\w\s+\{[^}]*\}", "Leave no space before a label's features: NP{{case}}."),
    (r"(\w+)_\{?(?:\\boxed\{)?([0-9])\}", "Write a linked label as {1}:{2}."),
    (r"(\w+\{[^}]*\})(?!:).*\|\|\|(?!.*->)", "With |||, every label has a number: NP{{case}}:1."),
    (r"(?<!\|)(\|\||\|{4,})(?!\|)", "The two sides are divided by |||, and alternatives by |."),
    (r"[\]>⟩]\s*[;.,]\s*$", "A rule ends with its line, and needs no mark there."),
]
_SEVERAL_LABELS = re.compile(
    rf"{_ARROW}\s*({_NAME}(?:\{{[^}}]*\}})?(?: +{_NAME}(?:\{{[^}}]*\}})?)+)\s*($|[|@])"
)


def syntax_hint(line: str, place: int, accepted: Collection[str]) -> str:
    """`place` is where the parser stopped, and `accepted` has the terminals that it would take."""
    code = re.sub(r"(?<!\S)#.*", "", re.sub(QUOTED, "words", line[:2000]))
    for pattern, hint in _HABITS:
        if match := re.search(pattern, code):
            return hint.format(match[0], *match.groups())
    character = line[place : place + 1]
    return _character_hint(character, accepted) or _structure_hint(code, accepted)


def _character_hint(character: str, accepted: Collection[str]) -> str | None:
    if character == '"':
        return 'Close the quotation, or write a quotation mark as "\\"".'
    if character == "/" and "FEATURE" not in accepted and "_ARROW" not in accepted:
        if "_BARS" in accepted and "PAIR" not in accepted and "GAP" in accepted:
            return 'Write a word pair without spaces, as "ice cream"/glace, or use ||| and no /.'
        return 'Write a word pair without spaces, ε for an empty side, and "a/b" for a word with /.'
    if character in ("{", "}"):
        return f"Features look like NP{{case,sg}}. Put a word that holds {character} in quotes."
    if character == "#":
        return 'Leave a space before a comment, or put a word that holds # in quotes: "C#".'
    if character and not character.isprintable():
        return f"Remove the invisible character U+{ord(character):04X}."
    return None


def _structure_hint(code: str, accepted: Collection[str]) -> str:
    if "HEAD" in accepted or "_ARROW" in accepted:
        return "A rule is one label, an arrow and a right side, as in S -> [NP VP]."
    if "_CLOSE_STRAIGHT" in accepted or "_CLOSE_INVERTED" in accepted:
        return (
            "Close [ with ] and < with > on the same line. Between them go only labels, word pairs "
            "and more brackets."
        )
    if "WEIGHT" in accepted or ("FEATURE" in accepted and "_OR" in accepted):
        return 'After @ come a weight and any features: @ 0.5 lex=-1.2. Quote a word with @: "@".'
    if "LINK" in accepted:
        return "The field after a second ||| holds links, such as 0-1. A weight goes after @."
    if "|||" in code:
        return f"The sides of a rule with ||| hold only words and numbered labels: {GENERAL_RULE}."
    if "PAIR" in accepted:
        return "After -> or | comes a label, a word pair or a bracket. For nothing, write ε."
    if match := _SEVERAL_LABELS.search(code):
        return (
            f"Put several labels in brackets: [{match[1]}] keeps their order in the target, "
            f"and <{match[1]}> reverses it."
        )
    return (
        "Put several parts in brackets, as [the/le N], with | between alternatives; or give both "
        f"sides: {GENERAL_RULE}."
    )
