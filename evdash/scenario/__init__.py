"""What the user describes: validated models, units, the charger catalogue and edits. Private."""
