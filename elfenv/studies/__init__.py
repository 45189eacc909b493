"""Studies: each answers one question, as a typed result."""
