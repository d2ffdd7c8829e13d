"""Maximum likelihood for models that are no GLM, by Newton's method on their own likelihood."""
