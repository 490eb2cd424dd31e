"""The way of a sheet: queue, judge, commit, and only then acknowledge and publish."""
