"""Mode schedulers."""
