"""The HMM and ITG aligners, whose two directions are trained jointly on one lexicon."""
