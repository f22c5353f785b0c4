"""A population search for the shortest schedule, which `auto` uses beside annealing."""
