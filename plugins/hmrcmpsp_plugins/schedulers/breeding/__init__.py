"""A population search for the shortest schedule, which `auto` uses where crews are scarce."""
