"""What `fabsched simulate` and `fabsched infer` read, run and write."""
