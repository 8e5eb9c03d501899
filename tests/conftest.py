import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(scope="session")
def public_cases():
    """Public test files, which are kept beside the checkout where they are available."""
    folder = Path(os.environ.get("RCBENCH_CASES", Path(__file__).parents[2] / "shared" / "cases"))
    if not (folder / "expected.json").exists():
        pytest.skip("the public cases are not beside the checkout")
    return folder
