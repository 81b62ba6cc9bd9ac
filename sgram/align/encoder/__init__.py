"""Evidence for links from a pretrained encoder. The network itself is in `sgram.neural`."""
