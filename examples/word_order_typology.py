"""Which of English's word orders other languages turn round, from parallel treebanks.

python examples/word_order_typology.py FOLDER [PAGE.html]

FOLDER has the same sentences in en.conllu and in a file for each other language, perhaps
compressed, as in the Parallel Universal Dependencies treebanks.
"""

import re
import sys
from pathlib import Path

import sgram

NAMES = {"de": "German", "hi": "Hindi", "ja": "Japanese"}
RELATIONS = {"obj": "objects", "case": "adpositions", "amod": "adjectives"}

if len(sys.argv) < 2:
    sys.exit(__doc__)
files = {
    re.split("[._-]", path.name)[0]: path for path in sorted(Path(sys.argv[1]).glob("*.conllu*"))
}
if "en" not in files or len(files) < 2:
    sys.exit(__doc__)

english = sgram.Treebank.read(files.pop("en"))
profiles = {
    NAMES.get(code, code): sgram.ReorderingProfile.from_sides(english, path)
    for code, path in files.items()
}

for name, profile in profiles.items():
    for relation, noun in RELATIONS.items():
        if change := profile.by_relation.get(relation):
            low, high = change.interval
            verdict = "mostly turn round" if low > 50 else "mostly stay" if high < 50 else "vary"
            example = change.examples[0]
            print(
                f"{name} {noun} {verdict}: {change.swapped:.1f}% swapped "
                f"({low:.1f} to {high:.1f}), as in {example.source} ||| {example.target}"
            )

if len(sys.argv) > 2:
    sgram.write_html(sys.argv[2], sgram.ReorderingComparison(profiles))
