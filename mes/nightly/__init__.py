"""The nightly job: import, replan, compare, release, prune."""
