"""How the admin console shows dates. Django looks for this by language."""
