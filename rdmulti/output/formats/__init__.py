"""A `Sheet` as text, LaTeX, HTML or Markdown."""
