"""Parse a sentence pair, look inside its forest, and translate a source alone."""

import math

import sgram

grammar = sgram.Grammar.load("negation")

forest = grammar.parse("je ne vois pas le chat noir", "ik zie de zwarte kat niet")
tree = forest.best()
print(tree)
print("links:", tree.links)
for node in tree.nodes():
    if node.kind == "inverted":
        print(f"inverted: {node.label} over source {node.source_span}, target {node.target_span}")

translations = grammar.parse("je ne cherche pas le petit chien blanc")
print(translations.count(), "derivations:")
for tree in translations.kbest(4):
    share = math.exp(tree.log_weight - translations.log_inside())
    print(f"  {share:.0%}  {' '.join(tree.target)}")

print(grammar.parse("je dors le", "ik slaap de").reason)
