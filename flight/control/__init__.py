"""Control laws. Each turns an estimate into a demand for a dipole."""
