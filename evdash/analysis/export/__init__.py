"""A result as files and pages."""
