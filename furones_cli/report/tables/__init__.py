"""The tables of a report. `_registry.py` lists them."""
