"""Branch and bound. Private."""
