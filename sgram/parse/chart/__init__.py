"""What the dense and the beam engine share: charts that hold items' values, and list few edges.

An *item* is a label over a *box*: source words s:t and target words u:v. Wordless binary and unary
rules would make almost all of a forest's edges, so their edges are never listed. They are found
again from the items whenever a tree is wanted. The edges of all other rules are listed.
"""
