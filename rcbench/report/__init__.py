"""Statistics of stored results, the tables and page that show them, and pictures of problems."""
