"""Running the system that a moses.ini, joshua.config or cdec.ini describes."""
