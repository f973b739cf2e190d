"""Bytes to graph and back, one module a format. Private."""
