"""Unsupervised word alignment: IBM Model 1, an HMM and a bracketing ITG behind one interface."""
