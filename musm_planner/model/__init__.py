"""The world and its rules. Everything else imports this package, and it imports nothing of theirs."""
