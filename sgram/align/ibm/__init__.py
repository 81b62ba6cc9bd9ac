"""The textbook models: IBM 1 to 5 (Brown et al. 1993), Model 6 (Och and Ney 2003), and the
diagonal Model 2 of fast_align.

Each generates the m target words f from the l source words e and from NULL. Within this package
"source" is always the side that is given, so the reverse direction sees the bitext swapped.
Source positions i count from 1, with NULL at 0; target positions j count from 0 in arrays.
"""
