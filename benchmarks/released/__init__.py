"""`.ci/released`: fails a change that breaks what release 0.1.0 promised. See docs/tracking.md."""
