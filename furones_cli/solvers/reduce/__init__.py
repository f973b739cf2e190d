"""Exact reductions and decompositions, shared by search and exact. Private."""
