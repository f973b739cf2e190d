"""The immutable graph, its complement and bit operations. Private."""
