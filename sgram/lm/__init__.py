"""N-gram language models. Their logs are to base 10, as in ARPA files."""
