"""Each function here takes a result and returns a Plotly figure."""
