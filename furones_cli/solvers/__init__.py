"""Graph and options in, result out; no files and no printing. Private."""
