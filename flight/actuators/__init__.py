"""Back ends that realise a demanded dipole."""
