"""Align a corpus with the ITG and with IBM Models 1 and 4, and see where they differ.

With gold links, the report also splits the gap between the ITG itself and its lexicon's extras.

python examples/itg_against_ibm.py [CORPUS [GOLD_LINKS]]
"""

import sys
from pathlib import Path

import sgram

CORPUS = Path(__file__).parents[1] / "sgram/demo/corpus.txt"

bitext = sgram.Bitext.read(sys.argv[1] if len(sys.argv) > 1 else CORPUS)
gold = sys.argv[2] if len(sys.argv) > 2 else None

comparison = sgram.compare(bitext, ["itg", "ibm4", "ibm1"], gold=gold)
print(comparison)

for model, links in comparison.links.items():
    crossing = sum(sgram.measure_links(each).crossing_links for each in links)
    print(f"{model}: {crossing:,} crossing links")
