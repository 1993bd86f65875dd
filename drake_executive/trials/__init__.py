"""Many simulated runs in random worlds: what to look at the evening before a trial."""
