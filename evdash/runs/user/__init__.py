"""What one user may read and change."""
