"""Background work that no request and no solve should wait for: long replays, and folding."""
