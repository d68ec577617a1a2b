"""What a valuation really reads. It records, and leaves the judging to the cache."""
