"""The rule tables and weight files of cdec, Joshua and Moses."""
