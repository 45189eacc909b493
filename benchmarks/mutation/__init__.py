"""Variants of truthful rules, and a brute force that judges them. Neither imports elfenv."""
