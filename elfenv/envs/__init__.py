"""Thin adapters from the batched game to PettingZoo, Gymnasium and Stable-Baselines3."""
