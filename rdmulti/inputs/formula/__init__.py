"""The formula language: from text, through a tree and its terms, to columns."""
