"""Families shaped like applications. Nothing is planted in them: the tree finds and proves each optimum."""
