"""How much several language pairs reorder, and how much of it an ITG can give.

python examples/reordering_profile.py [CORPUS ...]
"""

import sys
from pathlib import Path

import sgram

CORPUS = Path(__file__).parents[1] / "sgram/demo/corpus.txt"

print("  tau  ITG word order  window 4  often at an inversion           corpus")
for path in sys.argv[1:] or [CORPUS]:
    # With no links given, an HMM aligns. It knows nothing of ITG, so is a fair test of one.
    profile = sgram.ReorderingProfile(sgram.Bitext.read(path))

    tau, allowed = profile.measures.kendall_tau, profile.constraints
    words = " ".join(trigger.word for trigger in profile.triggers(4))
    print(
        f"{tau:5.2f}  {allowed['ITG']:13.0f}%  {allowed['IBM window 4']:7.0f}%  {words:30}  {path}"
    )
