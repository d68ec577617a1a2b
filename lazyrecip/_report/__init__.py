"""The page for the owners, and its check."""
