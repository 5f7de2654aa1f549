"""A PyPSA network from a file, a folder or an object."""
