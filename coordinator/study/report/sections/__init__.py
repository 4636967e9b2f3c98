"""What the page says in words, tables and maps."""
