"""The paper's multi-domain matrix as one CSV file."""
