"""What is impossible, odd or left unread in what was read."""
