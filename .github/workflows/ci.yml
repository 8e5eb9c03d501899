# See docs/tracking.md for the settings that this needs.
name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  check:
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          persist-credentials: false
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: bash .ci/run
        env:
          COMPARE_BASE: ${{ github.event.pull_request.base.sha || github.event.before }}

  record:
    if: github.event_name == 'push'
    needs: check
    runs-on: ubuntu-24.04
    timeout-minutes: 45
    concurrency:
      group: asv-results
      queue: max # By default a new job cancels the one that waits, whose commit would go unrecorded.
    permissions:
      contents: write # for the branch asv-results
      pages: write
      id-token: write
    environment: github-pages
    steps:
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
          persist-credentials: true # The results are pushed.
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: Restore the results
        run: |
          git config user.name 'github-actions[bot]'
          git config user.email 'github-actions[bot]@users.noreply.github.com'
          start=$(git rev-parse --quiet --verify origin/asv-results ||
            git commit-tree -m 'Start the results' "$(git mktree < /dev/null)")
          git worktree add --detach .asv/results "$start"
      - name: Record this commit
        # Every runner has a new host name, and asv keeps a series for each name.
        run: make bench MACHINE=github
      - name: Keep the results
        working-directory: .asv/results
        run: |
          git add --all
          git commit --allow-empty -m "Record $GITHUB_SHA"
          git push origin HEAD:refs/heads/asv-results
      - uses: actions/upload-pages-artifact@v3
        with:
          path: .asv/html
      - uses: actions/deploy-pages@v4
