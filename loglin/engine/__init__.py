"""Arrays in, arrays out: families, designs, the IRLS loop, scaling and the facial set."""
