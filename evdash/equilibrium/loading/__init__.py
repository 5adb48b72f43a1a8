"""Dynamic network loading: from a flow to the waits that it causes."""
