"""The one place where a round is played, for a batch of games."""
