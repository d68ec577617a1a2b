"""What a value function depends on, as a digest. It knows nothing of the cache."""
