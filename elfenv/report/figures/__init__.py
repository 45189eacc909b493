"""Figures, which are built only when they are wanted. Until then matplotlib is not imported."""
