"""The anytime local-search portfolio. Private."""
