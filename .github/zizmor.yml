rules:
  unpinned-uses:
    config:
      policies:
        # GitHub's own actions may go by their tags. Any other needs a commit hash.
        actions/*: ref-pin
