"""Exact answers: the solver for one game, the search for a counterexample, and proofs."""
