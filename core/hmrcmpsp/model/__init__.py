"""The data: problems, plans and results. Immutable, and free of any solver."""
