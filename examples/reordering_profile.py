"""How much several language pairs reorder, and how much of it an ITG can give.

python examples/reordering_profile.py [CORPUS ...]
"""

import sys
from pathlib import Path

import sgram

CORPUS = Path(__file__).parents[1] / "sgram/demo/corpus.txt"

print("  tau   ITG  window 4  often at an inversion           corpus")
for path in sys.argv[1:] or [CORPUS]:
    bitext = sgram.Bitext.read(path)
    # The HMM knows nothing of ITG, so its links are a fair test of one.
    links = sgram.train_aligner(bitext, model="hmm").align_all(bitext)
    profile = sgram.ReorderingProfile(bitext, links)

    tau, allowed = profile.measures.kendall_tau, profile.constraints
    words = " ".join(trigger.word for trigger in profile.triggers(4))
    print(
        f"{tau:5.2f}  {allowed['ITG']:3.0f}%  {allowed['IBM window 4']:7.0f}%  {words:30}  {path}"
    )
