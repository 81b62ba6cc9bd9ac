"""Extracting phrase pairs and Hiero rules from an indexed corpus, as they are needed.

`hiero` defines the rules. `extractor` finds their source sides by `matching` in the `corpus`, and
gives them features by `scoring`. `to_rule` makes a `Rule` of one, and `writing` a table of many.
"""
