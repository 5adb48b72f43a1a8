"""The Dash app: one module or subpackage per panel, its layout beside its callbacks."""
