"""Maps and charts: what the studies' figures and sliders share."""
