"""The coded rows of an experiment, how they were assigned, and checks of the design."""
