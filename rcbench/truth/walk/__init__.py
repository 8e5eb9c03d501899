"""The proof that visits every vertex of D, and cddlib beside it."""
