"""Readers and writers of problems."""
