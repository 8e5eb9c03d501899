"""rcbench's own files: instances and truths."""
