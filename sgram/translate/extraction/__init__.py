"""Extracting phrase pairs and Hiero rules from an indexed corpus, as they are needed."""
