"""Seeded random projects with the parameters of the paper's section 4."""

from hmrcmpsp.generating.parameters import Parameters
from hmrcmpsp.generating.project import generate

__all__ = ["Parameters", "generate"]
