"""Plans and runs for people to look at: drawings, and the HTML page of a run."""
