"""Two variants of `kernel` for the innermost loops."""

from sgram.compiled import kernel

#: For a kernel that allocates nothing: counting references to its arrays and their slices would
#: cost more than its work.
borrowing_kernel = kernel(_nrt=False)

#: The same, and free to reorder sums so that they vectorize.
vector_kernel = kernel(_nrt=False, fastmath={"reassoc", "contract", "nsz"})
