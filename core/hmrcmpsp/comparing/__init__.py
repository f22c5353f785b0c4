"""Comparing methods on the same problems, seeds and budget."""
