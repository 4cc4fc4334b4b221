"""What pages and forms are built from: the visitor's view and rights, sections, controls and widgets."""
