"""A result goes in, and a Plotly figure comes out."""
