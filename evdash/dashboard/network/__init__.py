"""The network panel: its layout, and the geometry and figures that assets/workbench/network draws."""
