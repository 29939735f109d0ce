"""The back end for LPMT cores."""
