"""`.ci/compare`: fails a change that does more work or answers wrongly. See docs/tracking.md."""
