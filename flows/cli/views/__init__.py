"""What a command prints for a person, where no report shares it."""
