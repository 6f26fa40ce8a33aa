"""Drawing, shared by the window and the exported pictures."""
