"""The jobs of scripts/bench, and what runs them."""
