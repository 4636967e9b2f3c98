"""The page's charts, as Plotly figures in plain data."""
