"""Hand out and mark the problem sets, and run the class experiment: see docs/teaching.md."""
