"""The empirical section of a paper, as HTML and LaTeX."""
