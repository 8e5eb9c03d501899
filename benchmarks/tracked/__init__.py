"""What asv records for each commit, and what `.ci/compare` gates. See docs/tracking.md."""

import os

# Threads would change the order of sums, and with it the counts. This must precede numpy's import.
for _library in ("OMP", "OPENBLAS", "MKL", "NUMBA"):
    os.environ[f"{_library}_NUM_THREADS"] = "1"
