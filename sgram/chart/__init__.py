"""Chart parsing: forests, the algorithms over them, and synchronous trees."""
