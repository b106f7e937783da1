"""What the commands share: options, set-up and messages."""
