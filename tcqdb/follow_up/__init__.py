"""Following up what was found: one episode, and one vertex."""
