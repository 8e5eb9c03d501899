"""The proof for large instances that are a product of small blocks. See docs/proofs.md."""
