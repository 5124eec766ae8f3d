"""Webhooks: what happens in the service, pushed to the programs that asked for it."""
