import pytest

import rcbench
from rcbench.truth.walk import survey


@pytest.fixture
def certify_compiled(monkeypatch):
    """`certify`, with the compiled walk taking every polyhedron that has more than one vertex."""
    monkeypatch.setattr(survey, "_COLD_VERTICES", 1)
    monkeypatch.setattr(survey, "_WARM_VERTICES", 1)
    monkeypatch.setattr(survey, "_suits_compiled", lambda *_: True)
    return rcbench.certify
