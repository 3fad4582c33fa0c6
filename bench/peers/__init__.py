"""Measures effective draws per second of hmcd beside nutpie, NumPyro and rstanarm."""
