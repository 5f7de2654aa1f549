"""What each kind of PyPSA component becomes in a case."""
