"""Rollout (Bertsekas, Tsitsiklis and Wu, 1997): choosing starts by playing sampled futures."""
