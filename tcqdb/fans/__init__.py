"""The command `fans`: hubs that gain many new partners, stored as episodes."""
