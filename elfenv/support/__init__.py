"""Small helpers that serve every layer, and know no rule of the game."""
