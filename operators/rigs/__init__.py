"""The operators under Animate."""
