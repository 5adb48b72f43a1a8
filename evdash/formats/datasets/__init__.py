"""Files that hold several tables or matrices: GIS layers, OMX, GraphML and MATSim's XML."""
