"""What all routes share, and the routes that are about the service itself."""
