"""The hardware interfaces."""
