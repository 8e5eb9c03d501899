"""The proof that does not visit every vertex: a search proposes a tree, and a checker accepts it."""
