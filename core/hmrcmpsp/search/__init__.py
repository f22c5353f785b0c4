"""One search from start to end: stop rules, the best plan, proofs and the result."""
