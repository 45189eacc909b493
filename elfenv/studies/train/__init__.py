"""Training adversaries to keep: one expert's best response, or all experts in self-play."""
