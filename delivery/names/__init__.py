"""What the directory called things when an alert went out."""
