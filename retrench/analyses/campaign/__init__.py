"""Questions about one recorded run."""
