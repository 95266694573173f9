"""The methods for plating lines. Each decides the order of the hoist's moves."""
