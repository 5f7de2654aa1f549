"""What planning for uncertainty is worth."""
