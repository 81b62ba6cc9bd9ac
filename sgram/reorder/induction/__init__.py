"""Learning a labelled ITG from a bitext and its links."""
