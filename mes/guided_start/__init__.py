"""Sets up a plant in the browser, step by step."""
