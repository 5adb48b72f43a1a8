"""From a result to numbers, tables and Plotly figures. Private."""
