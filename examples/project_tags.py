"""Move inline tags, such as those of named entities, from a sentence onto its translation.

    python examples/project_tags.py [CORPUS 'tagged <b>source</b>' 'its translation']

CORPUS is raw parallel text in any format, from which the aligner learns.
"""

import re
import sys
from importlib.resources import files

import sgram

TAGGED = re.compile(r"(<(\w+)[^<>]*>)(.*?)(</\2>)")
DEMO = (
    files("sgram.demo") / "corpus.txt",
    "Today <per>Anna</per> has read <b>the letter</b>.",
    "Heute hat Anna den Brief gelesen.",
)


def without_tags(tagged):
    """The plain text, and each pair of tags with the characters that it holds."""
    text, marks, done = "", [], 0
    for match in TAGGED.finditer(tagged):
        text += tagged[done : match.start()]
        marks.append((match[1], match[4], (len(text), len(text) + len(match[3]))))
        text, done = text + match[3], match.end()
    return text + tagged[done:], marks


def with_tags(text, marks):
    """Where one pair closes and the next opens, the closing tag comes first."""
    tags = [(start, 1, opening) for opening, _, (start, _) in marks]
    tags += [(end, 0, closing) for _, closing, (_, end) in marks]
    for place, _, tag in sorted(tags, reverse=True):
        text = text[:place] + tag + text[place:]
    return text


corpus, tagged, translation = sys.argv[1:] or DEMO
aligner = sgram.train_aligner(sgram.Bitext.read(corpus, tokenize=True))
source, marks = without_tags(tagged)
alignment = aligner.align(source, translation)
moved = []
for opening, closing, span in marks:
    if found := alignment.project(span):
        moved.append((opening, closing, found))
    else:
        print(f"{opening} is lost: its words have no links", file=sys.stderr)
print(tagged)
print(with_tags(translation, moved))
