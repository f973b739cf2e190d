"""One thin module a command. Private."""
