"""Problems, functions, solutions and truths. Imports nothing else of rcbench."""
