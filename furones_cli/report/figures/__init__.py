"""The figures of a report, which `_registry.py` lists, and the picture of one solution."""
