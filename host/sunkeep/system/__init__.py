"""What the user describes: system.toml and board profiles."""
