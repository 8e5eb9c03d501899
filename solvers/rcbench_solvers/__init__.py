"""The contestants: Tuy's algorithm and the baselines."""
