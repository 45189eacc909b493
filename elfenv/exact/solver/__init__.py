"""The best adaptive policy in a small tabular game, by backward induction."""
