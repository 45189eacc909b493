"""Attacks: each searches for a policy that earns more than honesty. Only they import torch."""
