"""Format values, and lay a table out for the terminal, CSV, Markdown, LaTeX and HTML."""
