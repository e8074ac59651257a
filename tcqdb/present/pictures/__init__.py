"""Pictures, a module for each. They use matplotlib without pyplot, so they share no state."""
