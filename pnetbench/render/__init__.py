"""A table as terminal text, Markdown, LaTeX or HTML."""
