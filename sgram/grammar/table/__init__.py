"""Rule tables of any size, held in arrays. A `Rule` is made only when someone asks for it."""
